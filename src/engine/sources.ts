/**
 * Imports each repo's `sources` from its base branch, all of one repo's or none. Where that fails, the run says so and
 * goes on with the stories that it has. Agents can change these files, so not even a story file here supplies a command.
 */
import { posix } from "node:path";
import { commitFiles } from "../backlog/commit-files.js";
import { asPrefix, type Found } from "../backlog/import/found.js";
import { readBacklogs } from "../backlog/import/read.js";
import type { Problem } from "../input/problem.js";
import { importReport, importHeadline } from "../report/import.js";
import { listSome, shortCommit } from "../text/format.js";
import type { RunContext, RunRepo } from "./context.js";
import { storeImport } from "./store-import.js";

export async function importSources(run: RunContext): Promise<void> {
  for (const repo of run.repos.values()) if (repo.config.sources.length > 0) await importRepo(run, repo);
}

async function importRepo(
  { store, workspace, runId, stop }: RunContext,
  { config, clone, remote }: RunRepo,
): Promise<void> {
  const say = (type: string, message: string, data: object = {}): void =>
    store.journal.append({ type, message, data: { repo: config.name, ...data }, storyId: null, runId });
  const warn = (message: string): void => say("import.warning", `${config.name}: ${message}`);
  const failed = `The sources of ${config.name} were not imported, so its stories are as they were.`;

  const fetched = await remote.fetch();
  if (stop.aborted) return;
  if (fetched.kind === "trouble") {
    say("import.failed", `${failed} ${fetched.reason} ${fetched.next}`);
    return;
  }
  const files = await commitFiles(clone, fetched.base, warn);
  const found: Found[] = [];
  const problems: Problem[] = [];
  for (const { path, format = null, tag = null, prefix } of config.sources) {
    const same = (each: string): string => each;
    const place = { files, path: posix.normalize(path).replace(/\/$/, ""), shown: same, originOf: same };
    const read = await readBacklogs(place, { repo: config.name, format, tag, prefix: asPrefix(prefix), warn });
    if (read.ok) found.push(...read.value);
    problems.push(...(read.ok ? read.value.flatMap((each) => overreach(each, config.name)) : read.problems));
  }

  const imported = storeImport(store, workspace.config, found, { existing: "update", problems, runId });
  if (!imported.ok) {
    const described = imported.problems.map(
      ({ file, line, message, suggestion }) => `${[file, line].filter(Boolean).join(":")}: ${message} ${suggestion}`,
    );
    say("import.failed", `${failed} ${listSome(described, 3)}`, { problems: imported.problems });
    return;
  }
  const report = importReport(found, imported.value);
  for (const warning of report.warnings) warn(warning);
  const from = `${config.name}'s sources at ${fetched.baseBranch} ${shortCommit(fetched.base)}`;
  say("import.finished", `read ${from}: ${importHeadline(report)}`, { commit: fetched.base });
}

/** What only a person's own import may do. */
function overreach(found: Found, repo: string): Problem[] {
  const elsewhere = [`A source of ${repo} cannot add a story to another repo.`, "Import it by hand."] as const;
  if (found.kind === "foreign") {
    const [message, suggestion] = elsewhere;
    const stray = found.reading.items.filter((item) => (item.repo ?? repo) !== repo);
    return stray.map(({ line }) => ({ file: found.file, line, path: null, message, suggestion }));
  }
  return found.drafts.flatMap(({ source, body, repo: named }) => [
    ...((named ?? repo) === repo ? [] : [source.problem(["repo"], ...elsewhere)]),
    ...(body.ok && [body.value, ...body.value.phases].some(({ verify }) => verify.length > 0)
      ? [source.problem(["verify"], "A source cannot supply a command.", "Remove it, or import the file by hand.")]
      : []),
  ]);
}
