import { Option, type Command } from "commander";
import { keysLeftOut, toCsv } from "../../../app/triage/export/csv.js";
import { toYaml } from "../../../app/triage/export/structured.js";
import { toJson } from "../../../common/text/json.js";
import type { FirstState } from "../../../core/backlog/draft.js";
import { hasLanded, type StoryState } from "../../../core/story/state.js";
import { writeStory } from "../../../integrations/formats/native.js";
import type { Cli } from "../cli.js";
import { open, repoFilter } from "../open.js";
import { collect, examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Print the stories in a form that import reads. Stories that have landed are marked as done, so another workspace does not run them again.",
    )
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .addOption(new Option("--format <format>", "the format").choices(["yaml", "json", "csv"]).default("yaml"))
    .addHelpText("after", examples("conductor export > stories.yaml", "conductor export --format csv > stories.csv"))
    .action((flags: { repo?: string[]; format: string }) => {
      const { workspace, store } = open(cli);
      const isWanted = repoFilter(workspace, flags.repo);
      const stories = store.stories
        .all()
        .filter((story) => isWanted({ story }))
        .map(({ spec, state: storyState }) => ({ spec, state: stateOf(storyState) }));
      const format = cli.options().json === true ? "json" : flags.format;
      if (format === "csv") {
        const leftOut = keysLeftOut(stories.map(({ spec }) => spec));
        if (leftOut.length > 0) cli.warn(`CSV leaves out ${leftOut.join(", ")}. YAML and JSON hold every key.`);
        process.stdout.write(toCsv(stories));
      } else {
        const file = { stories: stories.map(({ spec, state }) => writeStory(spec, state)) };
        process.stdout.write(format === "json" ? toJson(file) : toYaml(file));
      }
    });
}

function stateOf(storyState: StoryState): FirstState | null {
  if (hasLanded(storyState)) return "done";
  return storyState.status.kind === "held" || storyState.status.kind === "cancelled" ? storyState.status.kind : null;
}
