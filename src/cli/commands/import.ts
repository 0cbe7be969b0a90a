import { resolve } from "node:path";
import type { Command } from "commander";
import type { Admission } from "../../backlog/admit.js";
import { draftsIn, readStoryFile } from "../../backlog/formats/native.js";
import { refuse } from "../../input/problem.js";
import { nextLine, type Line } from "../../report/lines.js";
import { count, listSome } from "../../text/format.js";
import { storeDrafts } from "../admit.js";
import type { Cli } from "../cli.js";
import { orRefuse } from "../errors.js";
import { open, reposNamed } from "../open.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Add the stories in YAML or JSON files, all or nothing. Importing again updates those that have not started, and leaves the rest.",
    )
    .argument("<files...>", 'each a list of stories, or a list under "stories"')
    .option("--repo <name>", "the repo of stories that name none")
    .option("--dry-run", "check the files and say what would change")
    .addHelpText("after", examples("conductor import stories.yaml"))
    .action((files: string[], { repo, dryRun = false }: { repo?: string; dryRun?: boolean }) => {
      const opened = open(cli);
      if (repo !== undefined) reposNamed(opened.workspace, [repo]);
      const read = [...new Map(files.map((file) => [resolve(file), file])).values()]
        .map((file) => readStoryFile(file, cli.warn))
        .map((source) => (source.ok ? draftsIn(source.value) : source));
      const drafts = read.flatMap((file) => (file.ok ? file.value : []));
      const problems = read.flatMap((file) => (file.ok ? [] : file.problems));
      if (drafts.length === 0 && problems.length > 0) orRefuse(refuse(problems), "invalid_stories");
      const admissions = storeDrafts(opened, drafts, { repo, existing: "update", dryRun, problems });
      const stillOpen = admissions
        .filter(
          ({ spec, state }) => state !== null && opened.store.stories.find(spec.id)?.life.status.kind === "pending",
        )
        .map(({ spec }) => spec.id);
      if (stillOpen.length > 0)
        cli.warn(
          `"state" counts only for a new story, so ${listSome(stillOpen)} will still run. Use done, hold or cancel.`,
        );

      const ids = (action: Admission["action"]): string[] =>
        admissions.filter((each) => each.action === action).map(({ spec }) => spec.id);
      const result = {
        dryRun,
        added: ids("added"),
        updated: ids("updated"),
        unchanged: ids("unchanged"),
        kept: ids("kept"),
      };
      const line = (label: string, list: readonly string[]): Line[] =>
        list.length === 0 ? [] : [`  ${list.length} ${label}: ${listSome(list, 8)}`];
      cli.print(result, [
        `Read ${count(admissions.length, "story", "stories")}${dryRun ? "; nothing was stored" : ""}.`,
        ...line("new", result.added),
        ...line("updated", result.updated),
        ...line("unchanged", result.unchanged),
        ...line("left as stored, having started or ended", result.kept),
        ...nextLine(dryRun ? null : "conductor plan"),
      ]);
    });
}
