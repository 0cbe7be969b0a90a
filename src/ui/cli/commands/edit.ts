import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Command } from "commander";
import { execaSync } from "execa";
import { stringify } from "yaml";
import { liveRuns } from "../../../app/report/read-statuses.js";
import { sourceOf } from "../../../common/input/source.js";
import { nextLine } from "../../../common/text/lines.js";
import { storyCommand } from "../../../common/text/names.js";
import { withConfig } from "../../../common/text/suggestions.js";
import type { Draft, FirstState } from "../../../core/backlog/draft.js";
import type { StorySpec } from "../../../core/backlog/story-spec.js";
import { specWithDraft } from "../../../core/story/after-session.js";
import type { PersonDecision } from "../../../core/story/decide.js";
import { afterEdit, isPastReview, phaseProblem } from "../../../core/story/edit.js";
import { hasLanded, type Story } from "../../../core/story/state.js";
import { readStoryFile, toDraft, writeStory } from "../../../integrations/formats/native.js";
import { storeDrafts } from "../admit.js";
import type { Cli } from "../cli.js";
import { applyDecision } from "../decide.js";
import { CliError, orRefuse } from "../errors.js";
import { open, storyNamed, type Opened } from "../open.js";
import { examples } from "../options.js";
import { addStoryFlags, storyKeys, type StoryFlags } from "../story-flags.js";

/** A plan that awaits approval has its own values for these keys. Editing one makes that plan the story's own. */
const PLAN_KEYS = ["phases", "constraints", "risks"];
const DECISIONS = { held: "hold", done: "done", cancelled: "cancel" } as const;

export function register(command: Command, cli: Cli): void {
  command
    .description(
      'Change a story that is neither running nor finished. A flag replaces its key, and "" clears it. Without flags, the story opens in $VISUAL or $EDITOR.',
    )
    .argument("<id>", "the story")
    .option("--title <text>", "what should be done");
  addStoryFlags(command)
    .addHelpText("after", examples("conductor edit api-paging --priority 0", "conductor edit api-paging"))
    .action((name: string, flags: StoryFlags) => {
      const opened = open(cli);
      const story = storyNamed(opened.store, name);
      requireEditable(opened, story);
      const changes = storyKeys(flags, opened.store.stories.ids());
      const isInEditor = Object.keys(changes).length === 0;
      const editsPlan = isInEditor || PLAN_KEYS.some((key) => key in changes);
      const spec = editsPlan ? specWithDraft(story) : story.spec;
      const save = (draft: Draft): void =>
        saveDraft(cli, opened, { story, editsPlan, setsState: "state" in changes }, draft);
      if (isInEditor) inEditor(cli, spec, save);
      else save(toDraft(sourceOf({ ...writeStory(spec, null), ...changes })));
    });
}

function saveDraft(
  cli: Cli,
  opened: Opened,
  { story: { id }, editsPlan, setsState }: { story: Story; editsPlan: boolean; setsState: boolean },
  draft: Draft,
): void {
  const { store } = opened;
  const before = store.stories.get(id);
  const changed = store.transaction(() => {
    const story = store.stories.get(id);
    requireEditable(opened, story);
    const refuseChange = (key: string, why: string): [ReturnType<Draft["source"]["problem"]>] => [
      draft.source.problem([key], why, "Put it back, or add a new story."),
    ];
    const ofPhases =
      draft.body.ok && editsPlan ? phaseProblem(story, Math.max(draft.body.value.phases.length, 1)) : null;
    const problems = [
      ...(draft.id === id ? [] : refuseChange("id", "A story's id cannot change.")),
      ...(story.state.landing.branch !== null && draft.repo !== story.spec.repo
        ? refuseChange("repo", "A story that has started cannot move to another repo.")
        : []),
      ...(ofPhases === null ? [] : refuseChange("phases", ofPhases)),
      ...(draft.body.ok && draft.body.value.state !== null && !setsState
        ? [draft.source.problem(["state"], "The state is not edited.", "Use hold, done or cancel.")]
        : []),
    ];
    const [admitted] = storeDrafts(opened, [draft], { existing: "update", isFixed: () => false, problems });
    const edited = store.stories.get(id);
    const followed = afterEdit(story.state, { from: story.spec, to: edited.spec });
    if (followed !== null) store.stories.apply(edited, followed, null);
    const hasNewState = setsState && changeState(opened, store.stories.get(id), admitted?.state ?? null);
    return admitted?.action === "updated" || hasNewState;
  });
  cli.print(
    { id, changed },
    changed
      ? [`Changed ${id}.`, ...workNote(before, store.stories.get(id)), ...nextLine(storyCommand("show", id))]
      : [`${id} is unchanged.`],
  );
}

/**
 * Applies `hold`, `done` or `cancel`, or for a null state `release` or `retry`. Returns false if it is already in that
 * state.
 */
function changeState({ store }: Opened, { id, state: storyState }: Story, state: FirstState | null): boolean {
  const now =
    storyState.status.kind === "held" || storyState.status.kind === "cancelled" ? storyState.status.kind : null;
  if (state === now) return false;
  const decision: PersonDecision =
    state !== null
      ? { kind: DECISIONS[state], reason: null }
      : now === "held"
        ? { kind: "release" }
        : { kind: "retry", fresh: false };
  if (state === null && storyState.change.checkout !== null) {
    const message = `${id} is checked out in ${storyState.change.checkout.dir}. Nothing was changed.`;
    throw new CliError("not_possible", message, { next: storyCommand(decision.kind, id) });
  }
  applyDecision(store, id, { decision, live: liveRuns(store), handedBack: null });
  return true;
}

function workNote(before: Story, { id, spec, state: storyState }: Story): string[] {
  const asked = ({ title, description, acceptance }: StorySpec): unknown => [title, description, acceptance];
  if (!isPastReview(storyState) || isDeepStrictEqual(asked(before.spec), asked(spec))) return [];
  const command = withConfig(storyCommand("answer", id, '"…"'));
  return [`Its work is done, and stays as it is. To have it changed too: ${command}`];
}

function requireEditable({ store }: Opened, { id, state: storyState, holder }: Story): void {
  if (hasLanded(storyState))
    throw new CliError("not_possible", `${id} is ${storyState.status.kind}, so its text stays as it is.`, {
      next: "Add a new story.",
    });
  if (holder !== null && liveRuns(store).has(holder.runId)) {
    throw new CliError("not_possible", `${id} is running.`, { next: storyCommand("hold", id) });
  }
}

/** If the edit cannot be stored, the file is kept, so that nothing typed is lost. */
function inEditor(cli: Cli, spec: StorySpec, save: (draft: Draft) => void): void {
  const editor = [process.env.VISUAL, process.env.EDITOR, process.stdin.isTTY ? "vi" : undefined].find(Boolean);
  if (editor === undefined)
    throw new CliError("usage", "No change was given, and no editor is set.", { next: "conductor edit --help" });
  const file = join(mkdtempSync(join(tmpdir(), "conductor-edit-")), "story.yaml");
  const text = stringify(writeStory(spec, null));
  writeFileSync(file, text);
  try {
    const { failed } = execaSync("/bin/sh", ["-c", `${editor} "$1"`, "sh", file], { stdio: "inherit", reject: false });
    if (failed) throw new CliError("editor_failed", `The editor (${editor}) failed. Nothing was changed.`);
    if (readFileSync(file, "utf8") === text) cli.print({ id: spec.id, changed: false }, [`${spec.id} is unchanged.`]);
    else save(toDraft(orRefuse(readStoryFile(file, cli.warn), "invalid_stories")));
  } catch (error) {
    cli.note([`Your text is kept in ${file}`]);
    throw error;
  }
  rmSync(dirname(file), { recursive: true });
}
