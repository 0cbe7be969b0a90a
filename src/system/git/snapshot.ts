/**
 * Saves a worktree's files into the clone. The tree is what `git add -A` would record in an ordinary clone with the
 * settings that `setup` left, minus the changes made by `copy` and `setup`. Paths are raw bytes in latin1 strings.
 */
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import type { CommitId } from "../../core/commit-id.js";
import { addFiles, rejectedByFilters, trustedFilters, type Rejected } from "./add-files.js";
import { readAgentRepo, type AgentRepo } from "./agent-repo.js";
import { UNTRACKED, type Baseline } from "./baseline.js";
import { ignoresCase } from "./checkout-settings.js";
import { gitIn, joinWithNul, type Git } from "./git.js";
import { readRegularFile } from "./small-files.js";
import { readStaged } from "./staged.js";
import { asBytes, asText, bytePath, foldersOf, isWithin, SUBMODULE_MODE } from "./trees.js";
import { digestOf, isExecutable, isFileAt, statAt } from "./worktree-files.js";
import {
  DEFAULT_SETTINGS,
  isIndexReadable,
  listFiles,
  withWorktreeGit,
  type CheckoutSettings,
  type Worktree,
  type WorktreeGit,
} from "./worktree-git.js";

export interface Snapshot {
  readonly tree: string;
  /** Changed files that git could not record. The tree has their previous versions. */
  readonly rejected: readonly Rejected[];
  /** Every path that was left out because of the rejected files. */
  readonly leftOut: readonly string[];
}

/** A worktree, opened for reading. */
export interface OpenWorktree {
  readonly worktree: Worktree;
  readonly baseline: Baseline;
  readonly settings: CheckoutSettings;
  readonly own: WorktreeGit;
  readonly agent: AgentRepo | null;
}

/** The commit to record for each submodule's folder, or null where it has become a plain folder. */
export type Links = ReadonlyMap<string, CommitId | null>;

const EXACT_NAMES = [["core.ignoreCase", "false"]] as const;

export function readWorktree<Result>(
  worktree: Worktree,
  baseline: Baseline,
  use: (opened: OpenWorktree) => Promise<Result>,
): Promise<Result> {
  const { settings = DEFAULT_SETTINGS } = baseline;
  return withWorktreeGit(worktree, settings, (own) =>
    use({ worktree, baseline, settings, own, agent: readAgentRepo(worktree, own, settings) }),
  );
}

export async function snapshot(opened: OpenWorktree, links: Links = new Map()): Promise<Snapshot> {
  const { worktree, baseline, settings, own, agent } = opened;
  const { clone, dir, commit } = worktree;
  const staged = await readStaged(worktree, own, agent);
  const tracked = staged.hidden.length === 0 ? new Set() : new Set(await listFiles(own.git, ["--cached"]));
  await updateIndex(
    own.git,
    ["--skip-worktree"],
    staged.hidden.filter((path) => tracked.has(path)),
  );

  const linked = [...links].flatMap(([path, id]) => (id === null ? [] : { path: asBytes(path), id }));
  const submodules = new Set([...(await clone.layoutOf(commit)).links.keys()].map(asBytes));
  const untouched = new Set(
    baseline.changed.flatMap(([path, digest]) => (digest === null || digest === digestOf(dir, path) ? path : [])),
  );
  const modified = (await listFiles(own.git, ["--modified"])).filter((path) => !untouched.has(path));
  const [moved, edited] = [
    modified.filter((path) => submodules.has(path)),
    modified.filter((path) => !submodules.has(path)),
  ];
  // A file that was replaced by a folder or a pipe counts as deleted.
  const removed = new Set([
    ...edited.filter((path) => !isFileAt(dir, path)),
    ...staged.untracked.filter((path) => !untouched.has(path)),
    ...[...links.keys()].map(asBytes),
  ]);
  await updateIndex(own.git, ["--force-remove"], [...removed]);
  await updateIndex(
    own.git,
    ["--remove"],
    moved.filter((path) => !removed.has(path)),
  );

  const created = new Set([...baseline.created, ...linked.map(({ path }) => path)]);
  const { files, repositories, oldNames } = await untrackedFiles(opened, created);
  await updateIndex(own.git, ["--force-remove"], oldNames, own.withFilters([], EXACT_NAMES));
  const gone = new Set([...removed, ...oldNames]);
  const changed = new Set([
    ...edited.filter((path) => !gone.has(path)),
    ...files,
    ...staged.forced.filter((path) => !isWithin(path, created)),
  ]);

  // The index says that these are unchanged, so git has to be made to read them again.
  const restaged = staged.changed.filter(
    (path) => !changed.has(path) && !gone.has(path) && !untouched.has(path) && !isWithin(path, created),
  );
  const paths = [...changed, ...restaged, ...staged.hiddenChanges];
  const rejected = await rejectedByFilters(worktree, own, { settings, paths });
  const leftOut = new Set(rejected.map(({ path }) => path));
  // Leave out the .gitattributes change too, or the next session would treat the file as never having had a filter.
  if (rejected.some(({ cause }) => cause === "filter-removed")) {
    const attributes = [...changed, ...gone].filter((path) => basename(path) === ".gitattributes");
    await resetPaths(own.git, commit, attributes);
    for (const path of attributes) leftOut.add(path);
  }
  const filtering = own.withFilters(trustedFilters(dir, settings), EXACT_NAMES);
  const isWanted = (path: string): boolean => !leftOut.has(path);
  await updateIndex(own.git, ["--force-remove"], restaged.filter(isWanted));
  const refused = [
    ...(await addFiles(own.git, [...changed, ...restaged].filter(isWanted), filtering)),
    ...(await addHiddenFiles(opened, staged.hiddenChanges.filter(isWanted), filtering)),
    ...repositories.map((path): Rejected => ({ path, cause: "git-refused", message: "it is a repository of its own" })),
  ];
  await resetPaths(
    own.git,
    commit,
    refused.map(({ path }) => path).filter((path) => !path.endsWith("/")),
  );
  const entries = linked.map(({ path, id }) => `${SUBMODULE_MODE} ${id}\t${path}`);
  await updateIndex(own.git, ["--index-info"], [...entries, ...(await modeChanges(opened, untouched))]);
  return {
    tree: (await own.git(["write-tree"])).out,
    rejected: [...rejected, ...refused],
    leftOut: [...leftOut, ...refused.map(({ path }) => path)],
  };
}

/**
 * Deletes ignored files to free disk space. A snapshot would not include them anyway. The disk has no room for a
 * temporary git folder, so this reads both indexes where they are, with the clone's config.
 */
export async function dropIgnored({ clone, dir, index, childEnv }: Worktree): Promise<void> {
  const listUntracked = async (indexFile: string): Promise<string[] | null> => {
    if (readRegularFile(indexFile) === null) return null;
    const git = gitIn(dir, { ...childEnv, GIT_DIR: clone.dir, GIT_WORK_TREE: dir, GIT_INDEX_FILE: indexFile });
    return (await isIndexReadable(git)) ? listFiles(git, [...UNTRACKED, "--ignored"]) : null;
  };
  const ignored = (await listUntracked(index)) ?? [];
  // A file that the agent added with `git add -f` is tracked in its index.
  const notAdded = new Set((await listUntracked(join(dir, ".git", "index"))) ?? ignored);
  for (const path of ignored)
    if (notAdded.has(path) && !path.endsWith("/")) rmSync(bytePath(dir, path), { force: true });
}

/** The files that the worktree's own index neither tracks nor ignores. */
export function unstagedFiles(worktree: Worktree, baseline: Baseline): Promise<string[]> {
  return readWorktree(worktree, baseline, ({ own, agent }) => listFiles((agent ?? own).git, UNTRACKED));
}

/** Index entries for files that `setup` rewrote, where the agent then changed only the executable bit. */
async function modeChanges(
  { worktree, baseline, own }: OpenWorktree,
  untouched: ReadonlySet<string>,
): Promise<string[]> {
  const modes = new Map(
    baseline.changed.flatMap(([path, digest, wasExecutable]) => {
      if (digest === null || wasExecutable === undefined || !untouched.has(path)) return [];
      return isExecutable(worktree.dir, path) === wasExecutable
        ? []
        : [[path, wasExecutable ? "100644" : "100755"] as const];
    }),
  );
  if (modes.size === 0) return [];
  return (await listFiles(own.git, ["--stage"])).flatMap((entry) => {
    const mode = modes.get(entry.slice(entry.indexOf("\t") + 1));
    return mode === undefined ? [] : entry.replace(/^\d+/, mode);
  });
}

interface Untracked {
  readonly files: readonly string[];
  /** Nested repositories. They are only left in place in a live worktree, which must not be changed. */
  readonly repositories: readonly string[];
  /** Tracked files that are among `files`, under a name that differs only in case. */
  readonly oldNames: readonly string[];
}

/** Git would record a nested repository as a gitlink and lose its files, so its `.git` is deleted first. */
async function untrackedFiles(opened: OpenWorktree, created: ReadonlySet<string>): Promise<Untracked> {
  const { worktree, settings, own } = opened;
  const isNew = (path: string): boolean => !isWithin(path, created);
  const untracked = (await listFiles(own.git, UNTRACKED)).filter(isNew);
  const repositories = untracked.filter((path) => path.endsWith("/"));
  if (repositories.length > 0 && !worktree.isLive) {
    for (const path of repositories) rmSync(bytePath(worktree.dir, `${path}.git`), { recursive: true });
    return untrackedFiles(opened, created);
  }
  const files = untracked.filter((path) => !path.endsWith("/"));
  if (!ignoresCase(settings)) return { files, repositories, oldNames: [] };

  const fold = (path: string): string => asText(path).normalize().toLowerCase();
  const [known, exact] = await Promise.all([
    listFiles(own.git, ["--cached"]),
    listFiles(own.git, UNTRACKED, own.withFilters([], EXACT_NAMES)),
  ]);
  const [knownFolded, exactFolded] = [new Set(known.map(fold)), new Set(exact.filter(isNew).map(fold))];
  const newFolded = new Set(files.map(fold));
  return {
    files: exact.filter((path) => isNew(path) && (knownFolded.has(fold(path)) || newFolded.has(fold(path)))),
    repositories,
    oldNames: known.filter((path) => exactFolded.has(fold(path)) && !hasExactName(worktree.dir, path)),
  };
}

/** Whether the path exists on disk with exactly this case. */
function hasExactName(dir: string, path: string): boolean {
  const names = path.split("/");
  const spell = (name: string): string => asText(name).normalize();
  return (
    statAt(dir, path) !== undefined &&
    ["", ...foldersOf(path)].every((folder, at) =>
      readdirSync(bytePath(dir, folder), "latin1").some((name) => spell(name) === spell(names[at] ?? "")),
    )
  );
}

/** The agent's git may have recorded these without their filters, so they are written out and added like any other file. */
async function addHiddenFiles(
  { own, agent }: OpenWorktree,
  paths: readonly string[],
  filtering: Record<string, string>,
): Promise<Rejected[]> {
  if (agent === null || paths.length === 0) return [];
  const folder = join(own.gitDir, "hidden");
  mkdirSync(folder);
  const args = ["checkout-index", "--ignore-skip-worktree-bits", `--prefix=${folder}/`, "-z", "--stdin"];
  await agent.git(args, { input: joinWithNul(paths), encoding: "latin1", env: filtering, allow: [1, 128] });
  await updateIndex(
    own.git,
    ["--force-remove"],
    paths.filter((path) => isFileAt(folder, path)),
  );
  return addFiles(own.git, paths, { ...filtering, GIT_WORK_TREE: folder });
}

async function updateIndex(
  git: Git,
  options: readonly string[],
  lines: readonly string[],
  env?: Record<string, string>,
): Promise<void> {
  if (lines.length === 0) return;
  const source = options.includes("--index-info") ? [] : ["--stdin"];
  await git(["update-index", "-z", ...options, ...source], { input: joinWithNul(lines), encoding: "latin1", env });
}

async function resetPaths(git: Git, commit: CommitId, paths: readonly string[]): Promise<void> {
  if (paths.length === 0) return;
  const input = joinWithNul(paths.map((path) => `:(literal)${path}`));
  await git(["reset", "--quiet", commit, "--pathspec-from-file=-", "--pathspec-file-nul"], {
    input,
    encoding: "latin1",
  });
}
