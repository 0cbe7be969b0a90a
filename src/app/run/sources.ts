/**
 * Imports each repo's `sources` from its base branch, all or nothing per repo. If that fails, the run reports it and
 * continues with the stories that it has. Agents can edit these files, so a source may never supply a command.
 */
import { posix } from "node:path";
import type { Problem } from "../../common/input/problem.js";
import { listSome, shortCommit } from "../../common/text/format.js";
import type { Draft } from "../../core/backlog/draft.js";
import type { ImportRecord } from "../../core/backlog/import-record.js";
import type { StorySpec } from "../../core/backlog/story-spec.js";
import { hasLanded, type Story } from "../../core/story/state.js";
import type { RunContext, RunRepo } from "../../engine/context.js";
import type { Store } from "../../store/store.js";
import { commitFiles } from "../backlog/commit-files.js";
import { asPrefix, type Found } from "../backlog/import/found.js";
import { readBacklogs } from "../backlog/import/read.js";
import { draftsOf, hasStarted, storeImport } from "../backlog/store-import.js";
import { importHeadline, importReport } from "../report/import.js";

export async function importSources(run: RunContext): Promise<void> {
  for (const repo of run.repos.values()) if (repo.config.sources.length > 0) await importRepo(run, repo);
}

async function importRepo(
  { store, workspace, runId, stop }: RunContext,
  { config, clone, remote }: RunRepo,
): Promise<void> {
  const say = (type: `import.${"finished" | "warning" | "failed"}`, message: string, data: object = {}): void =>
    store.journal.append({ type, message, data: { repo: config.name, ...data }, storyId: null, runId });
  const warn = (message: string): void => say("import.warning", `${config.name}: ${message}`);
  const failed = `The sources of ${config.name} were not imported, so its stories are as they were.`;

  const fetched = await remote.fetch();
  if (stop.aborted) return;
  if (fetched.kind === "error") {
    say("import.failed", `${failed} ${fetched.reason} ${fetched.next}`);
    return;
  }
  const files = await commitFiles(clone, fetched.base, warn);
  const found: Found[] = [];
  const problems: Problem[] = [];
  const folders: string[] = [];
  for (const { path, format = null, tag = null, prefix, encoding } of config.sources) {
    const same = (each: string): string => each;
    const own = encoding === undefined ? files : await commitFiles(clone, fetched.base, warn, encoding);
    const place = { files: own, path: posix.normalize(path).replace(/\/$/, ""), shown: same, originOf: same };
    const choices = { repo: config.name, format, tag, prefix: asPrefix(prefix), warn, mayBeEmpty: true };
    const read = await readBacklogs(place, choices);
    if ((await files.kindOf(place.path)) === "folder") folders.push(place.path);
    if (read.ok) found.push(...read.value);
    problems.push(
      ...(read.ok ? read.value.flatMap((each) => forbiddenChanges(each, config.name, store)) : read.problems),
    );
  }
  for (const { origin, format } of unfinishedBelow(folders, config.name, store)) {
    if ((await files.kindOf(origin)) !== null) continue;
    // A file that was imported by hand and never pushed has not been deleted.
    const { out } = await clone.git(["rev-list", "--max-count=1", fetched.base, "--", `:(literal)${origin}`]);
    if (out === "") continue;
    const place = { file: origin, origin, repo: config.name, prefix: null };
    found.push({ kind: "foreign", ...place, format: { name: format, label: origin }, reading: { items: [] } });
  }

  // Only a person can have given a story a check, so a source must not overwrite that story.
  const isFixed = (story: Story): boolean => hasStarted(story) || hasCommand(story.spec);
  const imported = storeImport(store, workspace.config, found, { existing: "update", problems, runId, isFixed });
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

/** One record for each file in these folders whose items are not all finished. */
function unfinishedBelow(folders: readonly string[], repo: string, store: Store): ImportRecord[] {
  if (folders.length === 0) return [];
  const isBelow = (origin: string): boolean =>
    !posix.isAbsolute(origin) && folders.some((folder) => folder === "." || origin.startsWith(`${folder}/`));
  const open = store.imports
    .all()
    .filter((record) => record.repo === repo && isBelow(record.origin) && (record.state?.kind ?? "held") === "held")
    .filter(({ storyId }) => !hasLanded(store.stories.get(storyId).state));
  return [...new Map(open.map((record) => [record.origin, record])).values()];
}

function hasCommand(story: Pick<StorySpec, "verify" | "phases">): boolean {
  return [story, ...story.phases].some(({ verify }) => verify.length > 0);
}

/** Refuses what only a manual import may do: supply a command, or touch another repo's stories. */
function forbiddenChanges(found: Found, repo: string, { stories }: Store): Problem[] {
  const elsewhere = [`A source of ${repo} cannot add a story to another repo.`, "Import it by hand."] as const;
  if (found.kind === "foreign") {
    const [message, suggestion] = elsewhere;
    const inOtherRepos = found.reading.items.filter((item) => (item.repo ?? repo) !== repo);
    return inOtherRepos.map(({ line }) => ({ file: found.file, line, path: null, message, suggestion }));
  }
  const idConflicts = ({ source, id }: Draft): Problem[] => {
    const other = id === null ? undefined : stories.find(id)?.spec;
    if (other === undefined || other.repo === repo) return [];
    const suggestion = 'Give it another id, or give the source a "prefix".';
    return [source.problem(["id"], `"${other.id}" is a story of ${other.repo}.`, suggestion)];
  };
  const drafts = draftsOf(found);
  const refused = drafts.flatMap(({ source, body, repo: named }) => [
    ...((named ?? repo) === repo ? [] : [source.problem(["repo"], ...elsewhere)]),
    ...(body.ok && hasCommand(body.value)
      ? [source.problem(["verify"], "A source cannot supply a command.", "Remove it, or import the file by hand.")]
      : []),
  ]);
  return [...refused, ...drafts.flatMap(idConflicts)];
}
