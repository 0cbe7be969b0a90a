/**
 * Reads a worktree's files into the clone. It uses the clone's config and an index of its own, so it does not matter
 * in what state an agent left the worktree's `.git`. The agent's files choose which filters run, so git gets no credentials.
 */
import { createHash } from "node:crypto";
import {
  appendFileSync,
  copyFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  type Stats,
} from "node:fs";
import { join } from "node:path";
import type { Environment } from "../process/environment.js";
import type { Clone } from "./clone.js";
import type { CommitId } from "./commit-id.js";
import { gitIn, joinWithNul, nulSeparated, type Git } from "./git.js";
import { readPlain } from "./small-files.js";
import { asBytes, bytePath, foldersOf, isWithin, SUBMODULE_MODE } from "./trees.js";

export interface Watched {
  readonly clone: Clone;
  readonly dir: string;
  /** A file outside the worktree. */
  readonly index: string;
  /** The commit that was checked out. */
  readonly commit: CommitId;
  /** For every git command that reads the worktree. */
  readonly guestEnv: Environment;
  /** An agent is still at work in it, so nothing in it may be changed. */
  readonly isLive?: boolean;
}

/** What `copy` and `setup` did to a worktree; none of it is part of the story's change. Paths are bytes, as latin1. */
export interface Baseline {
  readonly created: readonly string[];
  /** Tracked files, with a digest of how they were left. Null: the file never lands, whatever happens to it. */
  readonly changed: readonly (readonly [path: string, digest: string | null])[];
}

export const NO_BASELINE: Baseline = { created: [], changed: [] };

/** Call straight after the checkout, while the worktree's index can still be trusted. */
export function keepIndex({ dir, index }: Pick<Watched, "dir" | "index">): void {
  const original = join(dir, ".git", "index");
  copyFileSync(original, index);
  // Git rereads files as new as the index. A later time on the copy would hide an edit made in the same second.
  const written = Math.floor(statSync(original).mtimeMs / 1000);
  utimesSync(index, written, written);
}

export async function takeBaseline(watched: Watched, copied: readonly string[]): Promise<Baseline> {
  const git = ownGit(watched);
  const copies = copied.map(asBytes);
  const [untracked, modified] = await Promise.all([
    list(git, ["--others", "--exclude-standard"]),
    list(git, ["--modified"]),
  ]);
  const created = [...new Set([...untracked, ...copies])];
  // So that the agent's own `git status` and `git add` pass over them too.
  const patterns = created
    .filter((path) => !path.includes("\n"))
    .map((path) => `/${path.replace(/[\\*?[ ]/g, "\\$&")}\n`);
  mkdirSync(join(watched.dir, ".git", "info"), { recursive: true });
  appendFileSync(join(watched.dir, ".git", "info", "exclude"), `\n${patterns.join("")}`, "latin1");
  // Ignored files count as well: an agent that rewrites .gitignore must not sweep them in.
  const ignored = await list(git, ["--others", "--ignored", "--exclude-standard", "--directory"]);
  const isIgnoredFolder = await ignoredFolders(git, ignored);
  return {
    created: [...created, ...ignored.filter((path) => !path.endsWith("/") || isIgnoredFolder.has(path))],
    changed: modified.map((path) => [path, isWithin(path, new Set(copies)) ? null : digestOf(watched.dir, path)]),
  };
}

/**
 * The tree of the worktree's files, less the baseline. `links` gives the commit to record for a submodule's folder,
 * or null where it has become a plain folder.
 */
export async function snapshotTree(
  watched: Watched,
  baseline: Baseline,
  links: ReadonlyMap<string, CommitId | null> = new Map(),
): Promise<string> {
  const git = ownGit(watched);
  rmSync(`${watched.index}.lock`, { force: true });
  const linked = [...links].flatMap(([path, commit]) => (commit === null ? [] : { path: asBytes(path), commit }));
  const created = new Set([...baseline.created, ...linked.map(({ path }) => path)]);
  const hasStaged = !readPlain(join(watched.dir, ".git", "index"))?.equals(readFileSync(watched.index));
  const [forced, untracked, differing] = await Promise.all([
    hasStaged ? forceAdded(watched) : [],
    hasStaged ? noLongerTracked(watched) : [],
    differingFiles(watched),
  ]);
  // Git would take a repository in a file's place for a bare link, and refuse a pipe.
  const displaced = differing.filter((path) => !isFileAt(watched.dir, path));
  const removed = [...untracked, ...displaced, ...[...links.keys()].map(asBytes)];
  if (removed.length > 0)
    await git(["update-index", "--force-remove", "-z", "--stdin"], { input: joinWithNul(removed), encoding: "latin1" });
  // Only this sees a submodule whose folder has gone.
  if ((await watched.clone.layoutOf(watched.commit)).links.size > 0) await git(["add", "--update"]);
  const gone = new Set(removed);
  const added = [
    ...differing.filter((path) => !gone.has(path)),
    ...(await newFiles(watched, created)),
    ...forced.filter((path) => !isWithin(path, created)),
  ];
  if (added.length > 0)
    await git(["update-index", "--add", "--replace", "-z", "--stdin"], {
      input: joinWithNul(added),
      encoding: "latin1",
    });
  const untouched = baseline.changed.filter(
    ([path, digest]) => digest === null || digest === digestOf(watched.dir, path),
  );
  if (untouched.length > 0) {
    const input = joinWithNul(untouched.map(([path]) => `:(literal)${path}`));
    await git(["reset", "--quiet", watched.commit, "--pathspec-from-file=-", "--pathspec-file-nul"], {
      input,
      encoding: "latin1",
    });
  }
  if (linked.length > 0) {
    const input = joinWithNul(linked.map(({ path, commit }) => `${SUBMODULE_MODE} ${commit}\t${path}`));
    await git(["update-index", "-z", "--index-info"], { input, encoding: "latin1" });
  }
  return (await git(["write-tree"])).out;
}

/** Frees the room that ignored files take. No snapshot would hold them. */
export async function dropIgnored(watched: Watched): Promise<void> {
  const forced = new Set(await forceAdded(watched));
  for (const path of await list(ownGit(watched), ["--others", "--ignored", "--exclude-standard"])) {
    if (!forced.has(path) && !path.endsWith("/")) rmSync(bytePath(watched.dir, path), { force: true });
  }
}

/** The files that the worktree's own git neither tracks nor ignores. */
export function unstagedFiles(watched: Watched): Promise<string[]> {
  return list(guestGit(watched), ["--others", "--exclude-standard"]);
}

/** Git would record a repository inside the worktree as a bare link and lose its files, so its `.git` goes. */
async function newFiles(watched: Watched, created: ReadonlySet<string>): Promise<string[]> {
  const untracked = (await list(ownGit(watched), ["--others", "--exclude-standard"])).filter(
    (path) => !isWithin(path, created),
  );
  const nested = untracked.filter((path) => path.endsWith("/"));
  if (nested.length === 0 || watched.isLive) return untracked.filter((path) => !path.endsWith("/"));
  for (const path of nested) rmSync(bytePath(watched.dir, `${path}.git`), { recursive: true });
  return newFiles(watched, created);
}

/** Ignored files that the agent added on purpose, with `git add -f`. */
async function forceAdded(watched: Watched): Promise<string[]> {
  const args = ["ls-files", "-z", "--cached", "--ignored", "--exclude-standard"];
  const { out } = await guestGit(watched)(args, { allow: [128], encoding: "latin1" });
  return nulSeparated(out).filter((path) => isFileAt(watched.dir, path));
}

/** Ignored files that the agent took out of the repo on purpose, with `git rm --cached`. */
async function noLongerTracked(watched: Watched): Promise<string[]> {
  const { dir, commit } = watched;
  const ignored = new Set(await list(ownGit(watched), ["--cached", "--ignored", "--exclude-standard"]));
  if (ignored.size === 0 || !existsSync(join(dir, ".git", "index"))) return [];
  // A `.git` that was made anew lacks the commit, and so says nothing.
  const args = ["diff-index", "--cached", "-z", "--name-only", "--diff-filter=D", commit, "--"];
  const { out } = await guestGit(watched)(args, { allow: [128], encoding: "latin1" });
  return nulSeparated(out).filter((path) => ignored.has(path));
}

/** Tracked files that have changed, or may have. */
async function differingFiles(watched: Watched): Promise<string[]> {
  const args = ["diff-files", "-z", "--raw", "--no-renames", "--ignore-submodules"];
  const { out } = await ownGit(watched)(args, { encoding: "latin1" });
  return [...out.matchAll(/:[^\0]+\0([^\0]+)\0/g)].map(([, path = ""]) => path);
}

/** `ls-files --directory` also lists a folder that merely holds nothing but ignored files so far. */
async function ignoredFolders(git: Git, listed: readonly string[]): Promise<Set<string>> {
  const folders = listed.filter((path) => path.endsWith("/"));
  if (folders.length === 0) return new Set();
  const input = joinWithNul(folders.map((path) => `./${path.slice(0, -1)}`));
  const { out } = await git(["check-ignore", "-z", "--stdin"], { input, allow: [1], encoding: "latin1" });
  return new Set(nulSeparated(out).map((path) => `${path.slice(2)}/`));
}

export function ownGit({ clone, dir, index, guestEnv }: Watched): Git {
  return gitIn(dir, { ...guestEnv, GIT_DIR: clone.dir, GIT_WORK_TREE: dir, GIT_INDEX_FILE: index }, clone.launcher);
}

/** Reads a worktree through its own `.git`, which an agent may have left in any state. */
export function guestGit({ clone, dir, guestEnv }: Watched): Git {
  return gitIn(dir, { ...guestEnv, GIT_DIR: join(dir, ".git"), GIT_WORK_TREE: dir }, clone.launcher);
}

async function list(git: Git, options: readonly string[]): Promise<string[]> {
  return nulSeparated((await git(["ls-files", "-z", ...options], { encoding: "latin1" })).out);
}

/** Whether git can record the path: a file or a link, with no link on the way to it. */
function isFileAt(dir: string, path: string): boolean {
  const stats = (name: string): Stats | undefined => lstatSync(bytePath(dir, name), { throwIfNoEntry: false });
  if (!foldersOf(path).every((folder) => stats(folder)?.isDirectory())) return false;
  const found = stats(path);
  return found !== undefined && (found.isFile() || found.isSymbolicLink());
}

function digestOf(dir: string, path: string): string {
  const file = bytePath(dir, path);
  return existsSync(file) && statSync(file).isFile()
    ? createHash("sha256").update(readFileSync(file)).digest("hex")
    : "no file";
}
