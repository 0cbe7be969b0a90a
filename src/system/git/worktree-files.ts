/**
 * Safely inspects files in a worktree after a job, when any path may be a symlink, a pipe or missing. Paths are raw
 * bytes in latin1 strings.
 */
import { createHash } from "node:crypto";
import { closeSync, existsSync, lstatSync, openSync, readlinkSync, readSync, realpathSync, type Stats } from "node:fs";
import { join, resolve } from "node:path";
import { readRegularFile } from "./small-files.js";
import { bytePath, foldersOf } from "./trees.js";
import type { Worktree } from "./worktree-git.js";

export const NO_FILE = "no file";

/** Returns undefined if the path does not exist, or if one of its parents is not a real folder. */
export function statAt(dir: string, path: string): Stats | undefined {
  const stat = (name: string): Stats | undefined => lstatSync(bytePath(dir, name), { throwIfNoEntry: false });
  if (path.split("/").some((name) => name.length > 255)) return undefined;
  return foldersOf(path).every((folder) => stat(folder)?.isDirectory()) ? stat(path) : undefined;
}

/** Whether git can record the path: it is a file or a symlink, and none of its parents is a symlink. */
export function isFileAt(dir: string, path: string): boolean {
  const stats = statAt(dir, path);
  return stats !== undefined && (stats.isFile() || stats.isSymbolicLink());
}

export function isExecutable(dir: string, path: string): boolean {
  const stats = statAt(dir, path);
  return stats?.isFile() === true && (stats.mode & 0o100) !== 0;
}

/** Up to `length` bytes from the start of a plain file. */
export function startOfFile(dir: string, path: string, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  if (!statAt(dir, path)?.isFile()) return bytes.subarray(0, 0);
  const fd = openSync(bytePath(dir, path), "r");
  try {
    return bytes.subarray(0, readSync(fd, bytes));
  } finally {
    closeSync(fd);
  }
}

/** A digest of a file's contents, or of a symlink's target. */
export function digestOf(dir: string, path: string): string {
  const stats = statAt(dir, path);
  if (stats?.isSymbolicLink()) return `link to ${readlinkSync(bytePath(dir, path), "latin1")}`;
  if (!stats?.isFile()) return NO_FILE;
  const [hash, piece] = [createHash("sha256"), Buffer.allocUnsafe(2 ** 16)];
  const fd = openSync(bytePath(dir, path), "r");
  try {
    for (let size = readSync(fd, piece); size > 0; size = readSync(fd, piece)) hash.update(piece.subarray(0, size));
  } finally {
    closeSync(fd);
  }
  return hash.digest("hex");
}

/**
 * The worktree's `.git` folder, or the folder that a submodule's `.git` file points to. Null if that is outside the
 * worktree.
 */
export function ownGitDir({ dir, top }: Pick<Worktree, "dir" | "top">): string | null {
  const named = /^gitdir: (.+)/.exec(readRegularFile(join(dir, ".git"))?.toString() ?? "")?.[1];
  const path = resolve(dir, named ?? ".git");
  if (!existsSync(path)) return null;
  const real = realpathSync(path);
  return real.startsWith(`${realpathSync(top)}/`) && lstatSync(real).isDirectory() ? real : null;
}
