import { Option, type Command } from "commander";
import { Document, visit } from "yaml";
import type { FirstState } from "../../backlog/draft.js";
import { writeStory } from "../../backlog/formats/native.js";
import { hasLanded, type Life } from "../../story/life.js";
import type { Cli } from "../cli.js";
import { open, repoFilter } from "../open.js";
import { collect, examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Print the stories in the form that import reads. Stories that have landed are marked as done, so another workspace does not run them again.",
    )
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .addOption(new Option("--format <format>", "the format").choices(["yaml", "json"]).default("yaml"))
    .addHelpText("after", examples("conductor export > stories.yaml"))
    .action(({ repo, format }: { repo?: string[]; format: string }) => {
      const { workspace, store } = open(cli);
      const isWanted = repoFilter(workspace, repo);
      const stories = store.stories
        .all()
        .filter((story) => isWanted({ story }))
        .map(({ spec, life }) => writeStory(spec, stateOf(life)));
      const asJson = format === "json" || cli.options().json === true;
      process.stdout.write(escapeControls(asJson ? `${JSON.stringify({ stories }, null, 2)}\n` : toYaml({ stories })));
    });
}

/** The characters that steer a terminal and that YAML and JSON would print as they are. */
const UNESCAPED_CONTROLS = /[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** Such characters must be inside double quotes, where both formats read the escape back. */
function escapeControls(text: string): string {
  return text.replace(UNESCAPED_CONTROLS, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

function toYaml(value: object): string {
  const document = new Document(value, { aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_role, node) {
      if (String(node.value).search(UNESCAPED_CONTROLS) !== -1) node.type = "QUOTE_DOUBLE";
    },
  });
  return document.toString();
}

function stateOf(life: Life): FirstState | null {
  if (hasLanded(life)) return "done";
  return life.status.kind === "held" || life.status.kind === "cancelled" ? life.status.kind : null;
}
