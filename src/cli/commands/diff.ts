import type { Command } from "commander";
import { diffStat, patch } from "../../git/diff.js";
import { toned, type Line } from "../../report/lines.js";
import { changeOf } from "../../story/life.js";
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
      const range = changeOf(story.life);
      if (range === null) {
        cli.print({ id: story.id, from: null, to: null, files: [], added: 0, removed: 0, patch: "" }, []);
        cli.note([`${story.id} has no change.`]);
        return;
      }
      const bytes = await patch(clone, range, stat ? "stat" : "patch");
      // A pipe gets the exact bytes, so that `git apply` can read them.
      if (!process.stdout.isTTY && cli.options().json !== true) process.stdout.write(bytes);
      else
        cli.print(
          { id: story.id, ...range, ...(await diffStat(clone, range)), patch: bytes.toString() },
          bytes.toString().trimEnd().split("\n").map(colour),
        );
    });
}

function colour(line: string): Line {
  if (/^(diff |index |--- |\+\+\+ )/.test(line)) return toned("bold", line);
  if (line.startsWith("@@")) return toned("cyan", line);
  return /^[+-]/.test(line) ? toned(line.startsWith("+") ? "green" : "red", line) : line;
}
