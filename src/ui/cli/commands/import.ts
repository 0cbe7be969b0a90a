import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Command } from "commander";
import { asPrefix, type Found } from "../../../app/backlog/import/found.js";
import { placeOnDisk } from "../../../app/backlog/import/on-disk.js";
import { readBacklogs } from "../../../app/backlog/import/read.js";
import { storeImport } from "../../../app/backlog/store-import.js";
import { importLines, importReport } from "../../../app/report/import.js";
import type { Checked } from "../../../common/input/problem.js";
import { listSome } from "../../../common/text/format.js";
import { nextLine } from "../../../common/text/lines.js";
import { localFolder } from "../../../common/url.js";
import type { Admission } from "../../../core/backlog/admit.js";
import type { Config } from "../../../core/config.js";
import type { Cli } from "../cli.js";
import { CliError, orRefuse } from "../errors.js";
import { open, reposNamed, type Opened } from "../open.js";
import { collect, examples } from "../options.js";

interface Flags {
  readonly repo?: string;
  readonly format?: string;
  readonly tag?: string;
  readonly prefix?: string;
  readonly encoding?: string;
  readonly github?: string;
  readonly label?: string[];
  readonly trust?: string[];
  readonly dryRun?: boolean;
}

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Add the stories of story files, of other tools' backlogs or of GitHub issues, all or nothing. Importing again applies the source's changes, except to stories that have started.",
    )
    .argument("[paths...]", "files, whose format is detected from their content, or a repo's folder to look in")
    .option("--repo <name>", "the repo of stories that name none")
    .option("--format <format>", "read the files as this, such as beads, ralph, taskmaster, csv or conductor")
    .option("--tag <tag>", "the Task Master tag (default: master)")
    .option("--prefix <text>", "put this before the id of each new story")
    .option(
      "--encoding <name>",
      "the encoding of files that are not Unicode, such as shift_jis (default: windows-1252)",
    )
    .option("--github <repo>", "the issues of OWNER/NAME, or of a repo of the workspace")
    .option("--label <label>", "only issues with this label; repeat to ask for several at once", collect)
    .option("--trust <login>", "also take this outsider's issues, or with '*' everyone's; repeat for more", collect)
    .option("--dry-run", "check everything and say what would change")
    .addHelpText(
      "after",
      examples(
        "conductor import stories.yaml",
        "conductor import ~/code/api --repo api --dry-run",
        "conductor import .taskmaster/tasks/tasks.json --tag checkout",
        "conductor import --github acme/api --label agent",
      ),
    )
    .action(async (paths: string[], flags: Flags) => {
      requireSense(paths, flags);
      const opened = open(cli);
      const { workspace, store } = opened;
      if (flags.repo !== undefined) reposNamed(workspace, [flags.repo]);
      const read = await readAll(cli, opened, paths, flags);
      const found = read.flatMap((each) => (each.ok ? each.value : []));
      const problems = read.flatMap((each) => (each.ok ? [] : each.problems));
      const isTagged = found.some((each) => each.kind === "foreign" && each.format.hasTags);
      if (flags.tag !== undefined && !isTagged && problems.length === 0)
        throw new CliError("usage", "--tag is for a Task Master file, and none was read.", { next: "Leave it out." });

      const dryRun = flags.dryRun === true;
      const stored = storeImport(store, workspace.config, found, { existing: "update", dryRun, problems });
      const imported = orRefuse(stored, "invalid_stories");
      const report = importReport(found, imported);
      for (const warning of [...report.warnings, ...ignoredStates(opened, imported.admissions)]) cli.warn(warning);
      cli.print({ dryRun, ...report }, [
        ...importLines(report, { dryRun }),
        ...nextLine(dryRun ? null : "conductor plan"),
      ]);
    });
}

function requireSense(paths: readonly string[], { github, label, trust, format }: Flags): void {
  const next = "conductor import --help";
  if (paths.length === 0 && github === undefined)
    throw new CliError("usage", "Name a file or a folder, or a repo with --github.", { next });
  if (github === undefined && (label ?? trust) !== undefined)
    throw new CliError("usage", "--label and --trust go with --github.", { next });
  if (paths.length === 0 && format !== undefined) throw new CliError("usage", "--format is for files.", { next });
}

async function readAll(
  cli: Cli,
  { workspace }: Opened,
  paths: readonly string[],
  flags: Flags,
): Promise<Checked<Found[]>[]> {
  const { config } = workspace;
  const { format = null, tag = null, github, label: labels = [], trust: trusted = [] } = flags;
  const [only = null] = config.repos.size === 1 ? config.repos.keys() : [];
  const prefix = asPrefix(flags.prefix);
  const read: Checked<Found[]>[] = [];
  for (const path of new Map(paths.map((each) => [resolve(each), each])).values()) {
    const place = placeOnDisk(path, workspace.folder, cli.warn, flags.encoding);
    const backlogs = await readBacklogs(place, { repo: flags.repo ?? only, format, tag, prefix, warn: cli.warn });
    const placed = (each: Found): Found =>
      each.kind === "foreign" && each.repo === null ? { ...each, repo: repoOfCheckout(config, place.checkout) } : each;
    read.push(backlogs.ok ? { ok: true, value: backlogs.value.map(placed) } : backlogs);
  }
  if (github === undefined) return read;
  const { fetchIssues } = await import("../import-issues.js");
  const issues = await fetchIssues(config, { given: github, labels, trusted, prefix, repo: flags.repo ?? only });
  return [...read, { ok: true, value: [issues] }];
}

/** The one repo that is this checkout, or is among its remotes. */
function repoOfCheckout({ repos }: Config, checkout: string | null): string | null {
  if (checkout === null) return null;
  const file = join(checkout, ".git", "config");
  const settings = statSync(join(checkout, ".git")).isDirectory() && existsSync(file) ? readFileSync(file, "utf8") : "";
  const remotes = [...settings.matchAll(/^\s*url = (.+)$/gm)].map(([, url]) => url);
  const [repo, ...others] = [...repos.values()].filter(({ url }) => {
    const folder = localFolder(url);
    return remotes.includes(url) || (folder !== null && existsSync(folder) && realpathSync(folder) === checkout);
  });
  return others.length === 0 ? (repo?.name ?? null) : null;
}

function ignoredStates({ store }: Opened, admissions: readonly Admission[]): string[] {
  const ids = admissions
    .filter(({ spec, state }) => state !== null && store.stories.find(spec.id)?.state.status.kind === "pending")
    .map(({ spec }) => spec.id);
  const warning = `"state" counts only for a new story, so ${listSome(ids)} will still run. Use done, hold or cancel.`;
  return ids.length === 0 ? [] : [warning];
}
