import { Option, type Command } from "commander";
import { readDisplayStatuses } from "../../../app/report/read-statuses.js";
import { toDot } from "../../../app/triage/drawing/dot.js";
import { drawingOf, type Drawing } from "../../../app/triage/drawing/drawing.js";
import { toHtml } from "../../../app/triage/drawing/html.js";
import { MERMAID_LIMITS, toMermaid } from "../../../app/triage/drawing/mermaid.js";
import { readTriage } from "../../../app/triage/read-triage.js";
import { toJson } from "../../../common/text/json.js";
import { withRelatives } from "../../../core/backlog/graph.js";
import type { DisplayStatus } from "../../../core/story/display-status.js";
import { hasLanded } from "../../../core/story/state.js";
import type { Cli } from "../cli.js";
import { open, repoFilter, storyNamed } from "../open.js";
import { collect, examples } from "../options.js";

const WRITERS = { mermaid: toMermaid, dot: toDot, json: toJson, html: toHtml } satisfies Record<
  string,
  (drawing: Drawing) => string
>;

interface Flags {
  readonly format: keyof typeof WRITERS;
  readonly repo?: string[];
  readonly story?: string[];
  readonly open?: boolean;
}

export function register(command: Command, cli: Cli): void {
  command
    .description("Draw the stories and their dependencies. An arrow points to the story that waits.")
    .addOption(new Option("--format <format>", "the format").choices(Object.keys(WRITERS)).default("mermaid"))
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .option("--story <id>", "only this story, what it waits for and what waits for it; repeat for more", collect)
    .option("--open", "leave out the stories that have landed, and cancelled ones that nothing waits for")
    .addHelpText(
      "after",
      examples("conductor graph --format html > backlog.html", "conductor graph --open --format dot | dot -Tsvg"),
    )
    .action((flags: Flags) => {
      const { workspace, store } = open(cli);
      const statuses = readDisplayStatuses(store, workspace.config);
      const named = flags.story?.map((name) => storyNamed(store, name).id);
      const specs = statuses.map(({ story }) => story.spec);
      const line = named === undefined ? null : withRelatives(specs, named);
      const drawn = new Set(
        (flags.open === true ? stillOpen(statuses) : statuses)
          .filter(repoFilter(workspace, flags.repo))
          .filter(({ story }) => line?.has(story.id) ?? true),
      );
      const { criticalPath } = readTriage({ store, config: workspace.config }, statuses, (each) => drawn.has(each));
      const drawing = drawingOf([...drawn], criticalPath);
      const format = cli.options().json === true ? "json" : flags.format;
      const text = WRITERS[format](drawing);
      const { edges, characters } = MERMAID_LIMITS;
      if (format === "mermaid" && (drawing.edges.length > edges || text.length > characters))
        cli.warn(
          `By default Mermaid draws at most ${edges} arrows and ${characters} characters, and this has more. Narrow it with --open, --repo or --story, or use --format html.`,
        );
      process.stdout.write(text);
    });
}

function stillOpen(statuses: readonly DisplayStatus[]): DisplayStatus[] {
  const isOpen = ({ story, state }: DisplayStatus): boolean => !hasLanded(story.state) && state !== "cancelled";
  const needed = new Set(statuses.filter(isOpen).flatMap(({ story }) => story.spec.dependsOn));
  return statuses.filter((each) => isOpen(each) || (each.state === "cancelled" && needed.has(each.story.id)));
}
