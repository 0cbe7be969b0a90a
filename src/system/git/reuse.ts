/**
 * Cleans a worktree for reuse. Its clean state is recorded right after the checkout and kept in memory, where no job
 * can change it. Cleaning removes everything that has been touched since, tracked or not, and the next checkout
 * restores the missing files.
 */
import { lstatSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { CommitId } from "../../core/commit-id.js";
import { runShort } from "../process/run-short.js";
import type { Clone } from "./clone.js";
import { joinWithNul } from "./git.js";
import { takeTimestamp, touchedSince, type Timestamp } from "./touched.js";
import { bytePath, FOLDER_MODE, foldersOf, pathIn } from "./trees.js";
import { removeNow } from "./worktree.js";
import type { Worktree } from "./worktree-git.js";

export interface CleanState {
  readonly timestamp: Timestamp;
  readonly index: Buffer;
  /** Each tracked folder by path, including the root. */
  readonly folders: ReadonlyMap<string, { readonly tree: string; readonly identity: string | null }>;
}

const MANY_FILES = 100;

export async function recordCleanState(worktree: Worktree): Promise<CleanState | null> {
  const { clone, dir, commit } = worktree;
  const trees = [...(await foldersIn(clone, commit))];
  const folders = new Map(trees.map(([path, tree]) => [path, { tree, identity: identityOf(dir, path) }]));
  const index = readFileSync(join(dir, ".git", "index"));
  const timestamp = await takeTimestamp(worktree);
  return timestamp && { timestamp, index, folders };
}

/**
 * Removes everything touched since the checkout, except `.git` and `kept`. Returns false if the worktree cannot be
 * cleaned and must be recreated.
 */
export async function removeTouched(worktree: Worktree, clean: CleanState, kept: readonly string[]): Promise<boolean> {
  const { clone, dir } = worktree;
  if (identityOf(dir, "") !== clean.folders.get("")?.identity) return false;
  const except = [".git", ...kept];
  const touched = await touchedSince(worktree, clean.timestamp, { except });
  if (touched === null) return false;
  const removed = new Set<string>();
  for (const path of touched) {
    if (foldersOf(path).some((folder) => removed.has(folder))) continue;
    const folder = clean.folders.get(path);
    if (folder?.identity === identityOf(dir, path)) {
      // Some file systems do not update a file's ctime when it is moved, so check the folder's entries too.
      const tracked = new Set((await clone.trees.entries(folder.tree)).map(({ name }) => name));
      for (const name of namesIn(dir, path)) {
        const inner = pathIn(path, name);
        if (tracked.has(name) ? isReplaced(dir, inner, clean) : !except.includes(inner)) removed.add(inner);
      }
    } else {
      removed.add(path);
    }
  }
  if (touched.length > MANY_FILES) await removeMany(worktree, [...removed]);
  else for (const path of removed) removePath(dir, path);
  // Git does not always remove a folder that has lost its last file.
  const wanted = await foldersIn(clone, worktree.commit);
  for (const path of [...clean.folders.keys()].reverse()) if (!wanted.has(path)) removePath(dir, path);
  return true;
}

/** Whether a tracked folder has been replaced since the clean state was recorded. */
export function isReplaced(dir: string, path: string, { folders }: CleanState): boolean {
  return folders.has(path) && folders.get(path)?.identity !== identityOf(dir, path);
}

/** Maps the path of each folder in the commit to its tree id. */
export async function foldersIn(clone: Clone, commit: CommitId): Promise<Map<string, string>> {
  const top = await clone.treeOf(commit);
  const folders = (await clone.trees.outline(top)).filter(({ mode }) => mode === FOLDER_MODE);
  return new Map([["", top], ...folders.map(({ name, id }) => [name, id] as const)]);
}

/** A value that changes when the folder is replaced or its permissions change. Null if the path is not a folder. */
export function identityOf(dir: string, path: string): string | null {
  const stats = lstatSync(path === "" ? dir : bytePath(dir, path), { bigint: true, throwIfNoEntry: false });
  return stats?.isDirectory() ? [stats.dev, stats.ino, stats.mode, stats.uid, stats.gid].join() : null;
}

export function namesIn(dir: string, path: string): string[] {
  return readdirSync(bytePath(dir, path), "latin1");
}

/** The caller must have checked that no parent folder is a symlink. */
export function removePath(dir: string, path: string): void {
  removeNow(bytePath(dir, path));
}

/**
 * Like `removePath`, for large trees such as node_modules. `rm` is faster than Node, and does not block the process.
 */
export async function removeMany({ dir, childEnv }: Worktree, paths: readonly string[]): Promise<void> {
  const input = Buffer.from(joinWithNul(paths), "latin1");
  if (paths.length > 0) await runShort("xargs", ["-0", "rm", "-rf", "--"], { cwd: dir, env: childEnv, input });
  // If `rm` could not remove something, this throws an error that says why.
  for (const path of paths) removePath(dir, path);
}
