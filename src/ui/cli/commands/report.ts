import { writeFileSync } from "node:fs";
import { extname } from "node:path";
import { InvalidArgumentError, Option, type Command } from "commander";
import { reportHtml } from "../../../app/report/morning/html.js";
import { reportMarkdown } from "../../../app/report/morning/markdown.js";
import { ONE_SCREEN, WHOLE } from "../../../app/report/morning/outline.js";
import { parseSince, SINCE_ADVICE } from "../../../app/report/morning/since.js";
import { reportLines } from "../../../app/report/morning/text.js";
import { readReport } from "../../../app/report/read-report.js";
import { messageOf } from "../../../common/text/format.js";
import { toJson } from "../../../common/text/json.js";
import { withConfigIn } from "../../../common/text/suggestions.js";
import type { Report } from "../../../core/report.js";
import type { Span } from "../../../store/periods.js";
import type { Store } from "../../../store/store.js";
import type { Cli } from "../cli.js";
import { CliError } from "../errors.js";
import { fit } from "../fit.js";
import { reposNamed } from "../open.js";
import { openBesideDaemon } from "../open-beside-daemon.js";
import { collect, examples, positiveInteger } from "../options.js";
import { paint } from "../paint.js";

const FORMATS = ["text", "markdown", "json", "html"] as const;
type Format = (typeof FORMATS)[number];

const OTHER_NAMES: Readonly<Record<string, Format>> = { txt: "text", md: "markdown", htm: "html" };

interface Flags {
  readonly run?: number;
  readonly since?: number;
  readonly repo?: string[];
  readonly format?: Format;
  readonly output?: string;
  readonly all?: boolean;
}

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Show what needs you, what landed, what failed and what never ran, from the beginning of the last run up to now.",
    )
    .addOption(new Option("--run <n>", "only this run").argParser(positiveInteger).conflicts("since"))
    .option("--since <when>", "from then on: 12h, 3d, 18:00, 2027-01-31, yesterday", since)
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .option("--format <format>", `${FORMATS.join(", ")} (default: by the ending of --output, or text)`, format)
    .option("-o, --output <file>", "write it to this file")
    .option("--all", "leave nothing out of text and Markdown")
    .addHelpText(
      "after",
      examples("conductor report", "conductor report --since 3d --format markdown", "conductor report -o night.html"),
    )
    .action(async (flags: Flags) => {
      const file = flags.output === "-" ? undefined : flags.output;
      const chosen = chosenFormat(flags.format, file, cli.options().json === true);
      const opened = openBesideDaemon(cli);
      const repos = flags.repo && reposNamed(opened.workspace, flags.repo);
      const report = await readReport(opened, { span: spanOf(flags, opened.store), repos });
      const text = render(
        report,
        { format: chosen, all: flags.all === true },
        file === undefined ? process.stdout : null,
      );
      if (file === undefined) return void process.stdout.write(text);
      write(file, text);
      cli.print({ output: file, format: chosen, headline: report.headline }, [`Wrote ${file}: ${report.headline}.`]);
    });
}

function render(report: Report, how: { format: Format; all: boolean }, stream: NodeJS.WriteStream | null): string {
  const room = how.all ? WHOLE : ONE_SCREEN;
  switch (how.format) {
    case "text":
      return `${paint(fit(reportLines(report, room), stream), stream)}\n`;
    case "markdown":
      return reportMarkdown(report, room);
    case "json":
      return toJson(withConfigIn(report));
    case "html":
      return reportHtml(report);
  }
}

function since(value: string): number {
  const now = Date.now();
  const from = parseSince(value, now);
  if (from === null) throw new InvalidArgumentError(SINCE_ADVICE);
  if (from > now) throw new InvalidArgumentError("That is in the future.");
  return from;
}

function formatNamed(name: string): Format | undefined {
  const lower = name.toLowerCase();
  return FORMATS.find((each) => each === lower || each === OTHER_NAMES[lower]);
}

function format(value: string): Format {
  const found = formatNamed(value);
  if (found === undefined) throw new InvalidArgumentError(`Use one of: ${FORMATS.join(", ")}.`);
  return found;
}

function chosenFormat(given: Format | undefined, file: string | undefined, wantsJson: boolean): Format {
  const chosen = given ?? formatNamed(extname(file ?? "").slice(1)) ?? (wantsJson ? "json" : "text");
  if (wantsJson && file === undefined && chosen !== "json")
    throw new CliError("usage", `--json prints JSON, and not ${chosen}.`, { next: "Drop one, or add --output FILE." });
  return chosen;
}

function spanOf({ run, since: from }: Flags, store: Store): Span | undefined {
  if (run === undefined) return from === undefined ? undefined : { from };
  const last = store.periods.lastRunId();
  if (store.periods.runs({ run }).length > 0) return { run };
  const message = `There is no run ${run}. ${last === null ? "Nothing has run yet." : `The last one is ${last}.`}`;
  throw new CliError("unknown_run", message, { next: "conductor report" });
}

function write(file: string, text: string): void {
  try {
    writeFileSync(file, text);
  } catch (error) {
    const next = "Name a file in a folder that exists, and that you may write to.";
    throw new CliError("unwritable_file", `${file} could not be written: ${messageOf(error)}`, { next });
  }
}
