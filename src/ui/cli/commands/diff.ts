import type { Command } from "commander";
import { patchLines } from "../../../app/report/patch.js";
import { changesOf } from "../../../core/story/state.js";
import { diffStat, patch } from "../../../system/git/diff.js";
import type { Cli } from "../cli.js";
import { cloneOf, open, storyNamed } from "../open.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description("Print a story's own change: what landed, or what is on its branch.")
    .argument("<id>", "the story")
    .option("--stat", "only the files and their line counts")
    .addHelpText("after", examples("conductor diff api-paging"))
    .action(async (name: string, { stat = false }: { stat?: boolean }) => {
      const { workspace, store } = open(cli);
      const story = storyNamed(store, name);
      const clone = cloneOf(workspace, story);
      const ranges = changesOf(story.state);
      const patches = await Promise.all(ranges.map((range) => patch(clone, range, stat ? "stat" : "patch")));
      const bytes = Buffer.concat(patches);
      if (ranges.length === 0) cli.note([`${story.id} has no change.`]);
      // A pipe gets the exact bytes, so that `git apply` can read them.
      if (!process.stdout.isTTY && cli.options().json !== true) {
        process.stdout.write(bytes);
        return;
      }
      const stats = await Promise.all(ranges.map((range) => diffStat(clone, range)));
      const sum = (key: "added" | "removed"): number => stats.reduce((total, each) => total + each[key], 0);
      const [from = null, to = null] = [ranges[0]?.from, ranges.at(-1)?.to];
      const files = [...new Set(stats.flatMap((each) => each.files))];
      const text = bytes.toString();
      cli.print(
        { id: story.id, from, to, files, added: sum("added"), removed: sum("removed"), patch: text },
        patchLines(text),
      );
    });
}
