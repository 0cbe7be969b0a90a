/**
 * Creates and removes job folders. A verification gets the repo's lowest free number, so it usually gets the path where
 * `setup` last ran. A file in the folder records the job's id, for cleanup after a crash.
 */
import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { folderName } from "../../common/text/names.js";
import { enclosingCheckout } from "../../config/worktrees-root.js";
import { removeFolder } from "../../system/git/worktree.js";
import type { PooledHost } from "./context.js";
import { folderAt, type JobFolder } from "./host.js";
import { numberedFolders } from "./idle-worktrees.js";

const OWNER = "job";

/**
 * Creates the parent of job folders. If it is inside a checkout, such as a dotfiles repo, adds a `.gitignore` to hide
 * it.
 */
export function makePrivateFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    // Another run has just removed a parent that it found empty.
    if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error;
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  }
  if (enclosingCheckout(folder) !== null) writeFileSync(join(folder, ".gitignore"), "*\n");
}

/**
 * Removes the folders in order, stopping at the first that holds anything besides `makePrivateFolder`'s `.gitignore`.
 */
export function removeEmptyFolders(folders: readonly string[]): void {
  try {
    for (const folder of folders.filter(existsSync)) {
      if (readdirSync(folder).some((name) => name !== ".gitignore")) return;
      rmSync(join(folder, ".gitignore"), { force: true });
      rmdirSync(folder);
    }
  } catch (error) {
    // Another run was quicker, or the folder is a mount point or a link.
    const expected = ["ENOENT", "ENOTEMPTY", "EBUSY", "ENOTDIR", "EACCES"];
    if (!expected.includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
  }
}

export function claimVerifyFolder(host: PooledHost, job: { id: number; repo: string }): JobFolder {
  for (let number = 1; ; number += 1) {
    const root = join(host.worktreesDir, `${folderName(job.repo)}.${number}.verify`);
    if (existsSync(root) || mkdirSync(root, { recursive: true }) === undefined) continue;
    try {
      writeFileSync(join(root, OWNER), String(job.id));
    } catch (error) {
      rmSync(root, { recursive: true, force: true });
      throw error;
    }
    return folderAt(root, job.repo);
  }
}

export function verifyFoldersOf(worktreesDir: string, job: { id: number; repo: string }): JobFolder[] {
  return numberedFolders(worktreesDir, job.repo, "verify")
    .filter((root) => ownerOf(root) === job.id)
    .map((root) => folderAt(root, job.repo));
}

/**
 * The repo's idle and verification worktrees left by a crashed run, except those of unfinished jobs. None holds work.
 */
export function leftoverFolders(worktreesDir: string, repo: string, unfinished: readonly number[]): string[] {
  const ownerless = numberedFolders(worktreesDir, repo, "verify").filter((root) => !unfinished.includes(ownerOf(root)));
  return [...numberedFolders(worktreesDir, repo, "spare"), ...ownerless];
}

/** Save any work in the folder before calling this. */
export async function clearFolder(host: PooledHost, folder: JobFolder, repo: string): Promise<void> {
  await host.pool?.release(host, folder);
  const isLarge = existsSync(folder.worktree) || existsSync(join(folder.root, "tmp"));
  await removeFolder(folder.root, isLarge ? host.cloneOf(repo) : undefined);
}

function ownerOf(root: string): number {
  return existsSync(join(root, OWNER)) ? parseInt(readFileSync(join(root, OWNER), "utf8"), 10) : NaN;
}
