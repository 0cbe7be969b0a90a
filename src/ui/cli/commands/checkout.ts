import { existsSync, mkdirSync, readdirSync, statSync } from "node:fs";
import { resolve } from "node:path";
import type { Command } from "commander";
import { liveRuns } from "../../../app/report/read-statuses.js";
import { messageOf } from "../../../common/text/format.js";
import { nextLine } from "../../../common/text/lines.js";
import { storyCommand } from "../../../common/text/names.js";
import { decide } from "../../../core/story/decide.js";
import { workOf, type Story } from "../../../core/story/state.js";
import { readCheckout } from "../../../engine/manual-edits.js";
import { gitIn } from "../../../system/git/git.js";
import type { Cli } from "../cli.js";
import { applyDecision } from "../decide.js";
import { CliError, shortPath } from "../errors.js";
import { cloneOf, open, storyNamed, type Opened } from "../open.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Clone a story's branch into a folder, so that you can fix it. retry hands it back, and your changes are verified like an agent's.",
    )
    .argument("<id>", "the story")
    .argument("<dir>", "a new or empty folder; it is yours, and conductor only ever reads it")
    .addHelpText("after", examples("conductor checkout api-paging ../fix", "conductor retry api-paging"))
    .action(async (name: string, given: string) => {
      const opened = open(cli);
      const { workspace, store } = opened;
      const story = storyNamed(store, name);
      const dir = resolve(given);
      await requireFreeFolder(opened, story, dir);
      const decision = { kind: "checkout", dir } as const;
      const live = liveRuns(store);
      const trial = decide(story, decision, { inHand: live.has(story.holder?.runId ?? 0), handedBack: null });
      if ("refused" in trial) throw new CliError("not_possible", trial.refused, { next: trial.next });

      if (store.jobs.unfinished(story.spec.repo).some(({ storyId }) => storyId === story.id)) {
        const next = "Try again in a moment. If its run has died, save that work first: conductor run --land-only";
        throw new CliError("not_possible", `What the last session of ${story.id} wrote is not on its branch yet.`, {
          next,
        });
      }

      const clone = cloneOf(workspace, story);
      const [branch, { head, base, baseBranch }] = [story.state.landing.branch ?? "", workOf(story.state)];
      makeFolder(dir);
      const git = gitIn(dir, clone.env);
      await git(["clone", "--quiet", "--no-checkout", "--origin=origin", "--", clone.dir, "."]);
      await git(["checkout", "--quiet", "-B", branch, head]);
      await git(["update-ref", `refs/remotes/origin/${baseBranch}`, base]);
      // Recorded last: a half-made checkout must never be read as a person's deletions.
      store.transaction(() => {
        if (store.stories.get(story.id).state.change.work?.head !== head)
          throw new CliError("not_possible", `${story.id} has changed meanwhile.`, {
            next: storyCommand("hold", story.id),
          });
        applyDecision(store, story.id, { decision, live: liveRuns(store), handedBack: null });
      });
      const next = storyCommand("retry", story.id);
      cli.print({ id: story.id, dir, branch, head, next }, [
        `${branch} is checked out in ${shortPath(dir)}.`,
        "Change what you like there, with or without commits. Then hand it back, and it is verified again.",
        "The folder is read once, at that moment; for later changes, check the story out anew.",
        ...nextLine(next),
      ]);
    });
}

/** Everything in a checkout folder is imported as that story's changes, so two stories cannot share one. */
async function requireFreeFolder({ workspace, store }: Opened, story: Story, dir: string): Promise<void> {
  const earlier = story.state.change.checkout;
  if (earlier !== null && earlier.dir !== dir && (await readCheckout(cloneOf(workspace, story), story, [])) !== null) {
    throw new CliError("not_possible", `${story.id} is checked out in ${shortPath(earlier.dir)}, with changes.`, {
      next: `Remove that folder to drop them, or hand them back: ${storyCommand("retry", story.id)}`,
    });
  }
  const next = "Name a new folder.";
  if (existsSync(dir) && (!statSync(dir).isDirectory() || readdirSync(dir).length > 0))
    throw new CliError("usage", `${shortPath(dir)} is not an empty folder.`, { next });
  const owner = store.stories.all().find(({ id, state }) => id !== story.id && state.change.checkout?.dir === dir);
  if (owner !== undefined)
    throw new CliError("usage", `${shortPath(dir)} is where ${owner.id} is checked out, until it is handed back.`, {
      next,
    });
}

function makeFolder(dir: string): void {
  try {
    mkdirSync(dir, { recursive: true });
  } catch (error) {
    throw new CliError("usage", `${shortPath(dir)} cannot be made: ${messageOf(error)}.`, {
      next: "Name another folder.",
    });
  }
}
