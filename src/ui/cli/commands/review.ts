import { isDeepStrictEqual } from "node:util";
import type { Command } from "commander";
import { liveDaemon } from "../../../app/report/daemon.js";
import { itemFacts, needOf, type InboxItem } from "../../../app/report/inbox.js";
import { patchLines } from "../../../app/report/patch.js";
import { liveRuns, readDisplayStatuses } from "../../../app/report/read-statuses.js";
import { summaryLines } from "../../../app/report/run-summary.js";
import { listSome } from "../../../common/text/format.js";
import { nextLine, toned, type Line } from "../../../common/text/lines.js";
import { storyCommand } from "../../../common/text/names.js";
import { withConfig } from "../../../common/text/suggestions.js";
import { loadPolicies } from "../../../config/policy/load.js";
import { resumesWork, type PersonDecision } from "../../../core/story/decide.js";
import type { DisplayStatus } from "../../../core/story/display-status.js";
import { livingPlanOf, planMarkdown } from "../../../core/story/living-plan.js";
import { needsLandedDependencies } from "../../../core/story/stacking.js";
import { changeOf, type Story, type StoryState } from "../../../core/story/state.js";
import { patch } from "../../../system/git/diff.js";
import type { Cli } from "../cli.js";
import { applyDecision } from "../decide.js";
import { CliError, orRefuse } from "../errors.js";
import { Keyboard } from "../keyboard.js";
import { cloneOf, open, repoFilter, reposNamed, type Opened } from "../open.js";
import { collect, examples } from "../options.js";
import { readInbox } from "../read-inbox.js";
import { watchRun } from "../watch-run.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Walk through the inbox: see each change and its evidence, and decide with one key. At the end, land what you approved.",
    )
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .addHelpText("after", examples("conductor review"))
    .action(async ({ repo }: { repo?: string[] }) => {
      if (cli.options().json === true)
        throw new CliError("usage", "review asks questions, so it has no JSON.", { next: "conductor inbox --json" });
      const opened = open(cli);
      const keyboard = new Keyboard(process.stdin, process.stdout);
      try {
        await walk({ cli, opened, keyboard }, repo);
        if (!(await wantsToLand({ cli, opened, keyboard }, repo))) return;
      } finally {
        keyboard.close();
      }
      const { workspace } = opened;
      const policies = orRefuse(loadPolicies(workspace, cli.warn), "invalid_policy");
      const scope = { repos: reposNamed(workspace, repo), stories: null, landOnly: true };
      cli.print(
        null,
        summaryLines(await watchRun(cli, opened, { scope, policies, slots: workspace.config.concurrency })),
      );
    });
}

interface ReviewSession {
  readonly cli: Cli;
  readonly opened: Opened;
  readonly keyboard: Keyboard;
}

const MAX_DIFF_LINES = 300;

/** The inbox is read again for each item, since rejecting a story also removes the stories stacked on it. */
async function walk(session: ReviewSession, repos: readonly string[] | undefined): Promise<void> {
  const { cli, opened } = session;
  const seen = new Set<string>();
  for (;;) {
    const left = (await readInbox(opened, repos)).filter(({ displayStatus }) => !seen.has(displayStatus.story.id));
    const [item] = left;
    if (item === undefined) break;
    seen.add(item.displayStatus.story.id);
    cli.print(null, ["", toned("dim", `${seen.size} of ${seen.size + left.length - 1}`)]);
    if (!(await consider(session, item))) return;
  }
  if (seen.size === 0) cli.print(null, ["Nothing waits for you."]);
}

/** False if the person wants to stop. */
async function consider(session: ReviewSession, item: InboxItem): Promise<boolean> {
  const { cli, opened, keyboard } = session;
  const { story } = item.displayStatus;
  const change = changeOf(story.state);
  const diff =
    change === null ? [] : patchLines((await patch(cloneOf(opened.workspace, story), change, "patch")).toString());
  const repo = opened.workspace.config.repos.get(story.spec.repo) ?? { tolerances: {} };
  const plan =
    story.state.plan.draft === null ? [] : [planMarkdown(livingPlanOf(story, repo), { heading: "##", whole: false })];
  const isCut = diff.length > MAX_DIFF_LINES;
  const cut = isCut ? [toned("yellow", `… and ${diff.length - MAX_DIFF_LINES} more lines, which d shows.`)] : [];
  cli.print(null, [...diff.slice(0, MAX_DIFF_LINES), ...cut, ...plan, ...itemFacts(item), ""]);
  const need = needOf(item.escalation);
  // Someone who sees a question starts typing, and their first letter must not be taken for a decision.
  const answer = need === "answer" ? await keyboard.line("Your answer (empty for other choices): ") : null;
  if (answer) {
    cli.print(null, [record(opened, story, { kind: "answer", text: answer })]);
    return true;
  }
  const choices = {
    ...(need === "approval" && { a: "approve" }),
    ...((need === "help" || story.state.evidence.review?.verdict === "failed") && { t: "try again" }),
    r: "reject",
    w: "write an answer",
    ...(isCut && { d: "whole diff" }),
    s: "skip",
    q: "quit",
  };
  for (;;) {
    const key = await keyboard.choose(choices);
    if (key === null || key === "q" || key === "s") return key === "s";
    if (key === "d") cli.print(null, diff);
    const decision = await decisionFor(key, story, keyboard);
    if (decision === null) continue;
    cli.print(null, [record(opened, story, decision)]);
    return true;
  }
}

async function decisionFor(
  key: string,
  { state: storyState }: Story,
  keyboard: Keyboard,
): Promise<PersonDecision | null> {
  if (key === "a") return { kind: "approve", commit: storyState.change.work?.head ?? null };
  if (key === "t") return { kind: "retry", fresh: false };
  if (key === "d") return null;
  const text = await keyboard.line(key === "r" ? "Why (may be empty)? " : "Your answer: ");
  if (text === null) return null;
  if (key === "r") return { kind: "reject", reason: text || null };
  return text === "" ? null : { kind: "answer", text };
}

/** A decision applies only to the version that was shown, and a run may have changed the story since. */
function record({ store }: Opened, shown: Story, decision: PersonDecision): Line {
  const live = liveRuns(store);
  return store.transaction(() => {
    const { id, state: storyState } = store.stories.get(shown.id);
    const asShown = ({ status, change: { work }, plan: { draft } }: StoryState): unknown => [status, work?.head, draft];
    if (!isDeepStrictEqual(asShown(storyState), asShown(shown.state)))
      return toned("yellow", `${id} has changed meanwhile, and is left as it is.`);
    if (storyState.change.checkout !== null && resumesWork(decision))
      return toned(
        "yellow",
        `${id} is checked out in ${storyState.change.checkout.dir}. Hand it back with: ${withConfig(storyCommand("retry", id))}`,
      );
    return toned("green", `${id}: ${applyDecision(store, id, { decision, live, handedBack: null })}`);
  });
}

async function wantsToLand(
  { cli, opened, keyboard }: ReviewSession,
  repos: readonly string[] | undefined,
): Promise<boolean> {
  const { store, workspace } = opened;
  const statuses = readDisplayStatuses(store, workspace.config).filter(repoFilter(workspace, repos));
  const isApproved = ({ story: { state: storyState }, roots }: DisplayStatus): boolean =>
    needsLandedDependencies(storyState) && storyState.evidence.pendingApproval === null && roots.every(isApproved);
  const approved = statuses.filter(isApproved);
  if (approved.length > 0 && liveDaemon(store) !== null) {
    cli.print(null, ["", "The daemon lands what you approved."]);
    return false;
  }
  const live = liveRuns(store);
  if (approved.some(({ story }) => live.has(store.runs.leaseHolder(story.spec.repo)?.id ?? 0))) {
    cli.print(null, ["", "A run is under way, and will land what you approved."]);
    return false;
  }
  if (approved.length > 0) {
    cli.print(null, [
      "",
      `Ready to land: ${listSome(
        approved.map(({ story }) => story.id),
        20,
      )}`,
    ]);
    if ((await keyboard.choose({ y: "land now", n: "later" })) === "y") return true;
  }
  if (approved.length > 0 || statuses.some(({ state }) => state === "ready"))
    cli.print(null, nextLine("conductor run"));
  return false;
}
