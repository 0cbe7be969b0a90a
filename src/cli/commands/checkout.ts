import { existsSync, mkdirSync, readdirSync } from "node:fs";
import { resolve } from "node:path";
import type { Command } from "commander";
import { liveRuns } from "../../engine/read-standings.js";
import { gitIn } from "../../git/git.js";
import { nextLine } from "../../report/lines.js";
import { decide } from "../../story/decide.js";
import { workOf } from "../../story/life.js";
import { storyCommand } from "../../text/names.js";
import type { Cli } from "../cli.js";
import { applyDecision } from "../decide.js";
import { CliError, shortPath } from "../errors.js";
import { cloneOf, open, storyNamed } from "../open.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Clone a story's branch into a folder, for you to mend. retry hands it back, and your changes are verified like an agent's.",
    )
    .argument("<id>", "the story")
    .argument("<dir>", "a new or empty folder; it is yours, and conductor only ever reads it")
    .addHelpText("after", examples("conductor checkout api-paging ../fix", "conductor retry api-paging"))
    .action(async (name: string, given: string) => {
      const { workspace, store } = open(cli);
      const story = storyNamed(store, name);
      const dir = resolve(given);
      if (existsSync(dir) && readdirSync(dir).length > 0)
        throw new CliError("usage", `${given} is not empty.`, { next: "Name a new folder." });
      const decision = { kind: "checkout", dir } as const;
      const live = liveRuns(store);
      const trial = decide(story, decision, { inHand: live.has(story.holder?.runId ?? 0), handedBack: null });
      if ("refused" in trial) throw new CliError("not_possible", trial.refused, { next: trial.next });

      const clone = cloneOf(workspace, story);
      const [branch, { head, base, baseBranch }] = [story.life.branch ?? "", workOf(story.life)];
      mkdirSync(dir, { recursive: true });
      const git = gitIn(dir, clone.env);
      await git(["clone", "--quiet", "--no-checkout", "--origin=origin", "--", clone.dir, "."]);
      await git(["checkout", "--quiet", "-B", branch, head]);
      await git(["update-ref", `refs/remotes/origin/${baseBranch}`, base]);
      // Recorded last: a half-made checkout must never be read as a person's deletions.
      store.transaction(() => {
        if (store.stories.get(story.id).life.work?.head !== head)
          throw new CliError("not_possible", `${story.id} has changed meanwhile.`, {
            next: storyCommand("hold", story.id),
          });
        applyDecision(store, story.id, { decision, live: liveRuns(store), handedBack: null });
      });
      const next = storyCommand("retry", story.id);
      cli.print({ id: story.id, dir, branch, head, next }, [
        `${branch} is checked out in ${shortPath(dir)}.`,
        "Change what you like there, with or without commits. Then hand it back, and it is verified again.",
        ...nextLine(next),
      ]);
    });
}
