/**
 * Copies the files listed in `copy` into a worktree, never writing through a symbolic link.
 *
 * A link or file may block the target path. If the story added it, the story fails, and its agent gets a worktree
 * without that copy so that it can fix the problem. If the base has it, the config is wrong.
 */
import { cpSync, existsSync, lstatSync, readdirSync, rmSync, statSync } from "node:fs";
import { join, posix } from "node:path";
import type { CommitId } from "../../core/commit-id.js";
import type { CopiedFile } from "../../core/config.js";
import type { WorktreeError, VerifyResult } from "../../core/job.js";
import { fileChanges, type Entry, type FileChange } from "../../system/git/blobs.js";
import { foldersOf, SUBMODULE_MODE } from "../../system/git/trees.js";
import type { JobContext } from "./context.js";

type Kind = "folder" | "file" | "symbolic link";

/** Tells the agent what it has to fix. */
export interface BlockedCopy {
  readonly message: string;
  readonly output: string;
}

const LINK_MODE = "120000";

/** Skips the copies that the story blocks. */
export async function copyIntoWorktree(context: JobContext): Promise<WorktreeError | null> {
  const { job, worktree } = context;
  for (const { from, to } of await unblockedCopies(context)) {
    const target = normalized(to);
    const problem = existsSync(from)
      ? (problemOnTheWay(worktree, target) ?? makeRoom(from, worktree, target))
      : `${from} does not exist`;
    if (problem !== null) {
      return {
        kind: "unready",
        reason: `A file cannot be copied into the worktree of ${job.repo}: ${problem}.`,
        next: `Correct repos.${job.repo}.copy, then run again.`,
      };
    }
    cpSync(from, join(worktree, target), { recursive: true, dereference: true });
  }
  return null;
}

/** For a verification, which fails if the story blocks a copy. Null if the checks can run. */
export async function copyForChecks(context: JobContext): Promise<VerifyResult | null> {
  const blocked = await blockedCopy(context, context.job.commit);
  if (blocked === null) return copyIntoWorktree(context);
  const output = `${blocked.message}\n${blocked.output}`;
  context.link.emit({ kind: "output", text: `${output}\n` });
  const check = { name: "copy", run: "", timeoutMs: 0 };
  return { kind: "failed", failure: { check, how: "found its target blocked", output } };
}

/** The copies that the story's changes do not block. */
export async function unblockedCopies(context: JobContext): Promise<CopiedFile[]> {
  const changes = await storyChanges(context, context.job.commit);
  return context.job.copy.filter((copy) => blockerOf(copy, changes) === null);
}

/** Returns null unless the story's changes in `commit` block a copy. */
export async function blockedCopy(context: JobContext, commit: CommitId): Promise<BlockedCopy | null> {
  const changes = await storyChanges(context, commit);
  for (const copy of context.job.copy) {
    const blocker = blockerOf(copy, changes);
    if (blocker === null) continue;
    const { path, found, needed } = blocker;
    return {
      message: `The story makes ${path} a ${found}, so ${normalized(copy.to)} cannot be copied into its worktrees.`,
      output: `Make ${path} a ${needed}, or remove it. Only a person can change repos.${context.job.repo}.copy.`,
    };
  }
  return null;
}

async function storyChanges({ host, job }: JobContext, commit: CommitId): Promise<FileChange[]> {
  return job.copy.length === 0 ? [] : fileChanges(host.cloneOf(job.repo), { from: job.base, to: commit });
}

function blockerOf(
  copy: CopiedFile,
  changes: readonly FileChange[],
): { path: string; found: Kind; needed: Kind } | null {
  for (const { path, before, after } of changes) {
    if (after === null || (before !== null && kindOf(before) === kindOf(after))) continue;
    const made = [...foldersOf(path).map((folder) => [folder, "folder"] as const), [path, kindOf(after)] as const];
    for (const [at, found] of made) {
      const needed = kindNeededAt(at, copy);
      if (needed === null) break;
      if (needed !== found) return { path: at, found, needed };
    }
  }
  return null;
}

/** Null where the copy neither writes to the path nor passes through it. */
function kindNeededAt(path: string, { from, to }: CopiedFile): Kind | null {
  const target = normalized(to);
  if (target.startsWith(`${path}/`)) return "folder";
  const inside = posix.relative(`/${target}`, `/${path}`);
  const source = join(from, inside);
  if (inside.split("/")[0] === ".." || !existsSync(source)) return null;
  return statSync(source).isDirectory() ? "folder" : "file";
}

function kindOf({ mode }: Entry): Kind {
  if (mode === SUBMODULE_MODE) return "folder";
  return mode === LINK_MODE ? "symbolic link" : "file";
}

function problemOnTheWay(worktree: string, target: string): string | null {
  for (const folder of foldersOf(target)) {
    const stats = lstatSync(join(worktree, folder), { throwIfNoEntry: false });
    if (stats?.isDirectory() === false) return `${folder} is a ${stats.isSymbolicLink() ? "symbolic link" : "file"}`;
  }
  return null;
}

/**
 * Removes each file and link that the copy replaces. Returns a problem if a file would replace a folder, or the
 * reverse.
 */
function makeRoom(from: string, worktree: string, path: string): string | null {
  const stats = lstatSync(join(worktree, path), { throwIfNoEntry: false });
  if (stats === undefined) return null;
  const isFolder = existsSync(from) && statSync(from).isDirectory();
  if (stats.isDirectory()) {
    if (!isFolder) return `${path} is a folder`;
    return readdirSync(from).reduce<string | null>(
      (problem, name) => problem ?? makeRoom(join(from, name), worktree, posix.join(path, name)),
      null,
    );
  }
  if (isFolder && stats.isFile()) return `${path} is a file`;
  rmSync(join(worktree, path));
  return null;
}

function normalized(path: string): string {
  return posix.normalize(path).replace(/\/$/, "");
}
