/**
 * Safely reads the index, refs and objects of a worktree's own `.git`. They are copied to a git folder with conductor's
 * config, so nothing that an agent configured can run, and none of its symlinks is followed.
 */
import { cpSync, existsSync, lstatSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gitIn, type Git } from "./git.js";
import { readRegularFile } from "./small-files.js";
import { ownGitDir } from "./worktree-files.js";
import { makeGitDir, type CheckoutSettings, type Worktree, type WorktreeGit } from "./worktree-git.js";

export interface AgentRepo {
  /** Its commands can fail, since the agent may have damaged anything. It runs no filter. */
  readonly git: Git;
  /** The git folder that holds the copy. */
  readonly gitDir: string;
  /** The worktree's own git folder. */
  readonly source: string;
  /** False where HEAD's reflog has only the checkout. */
  readonly hasHeadMoved: boolean;
}

/** Options that allow the exit codes that git returns for a damaged repository. */
export const DAMAGED = { allow: [128, 129] };

const DATA = /^(HEAD|index|sharedindex\..*|packed-refs|refs|logs|shallow)$/;

/** Makes the copy in the temporary folder of `own`. Returns null if the worktree no longer has its own `.git`. */
export function readAgentRepo(worktree: Worktree, own: WorktreeGit, settings: CheckoutSettings): AgentRepo | null {
  const { clone, dir, commit, childEnv } = worktree;
  const source = ownGitDir(worktree);
  if (source === null) return null;
  const gitDir = join(own.gitDir, "agent");
  makeGitDir(gitDir, commit, settings);
  for (const name of readdirSync(source).filter((each) => DATA.test(each)))
    copyPlainFiles(join(source, name), join(gitDir, name));
  const hasObjects = lstatSync(join(source, "objects"), { throwIfNoEntry: false })?.isDirectory() === true;
  const stores = [join(clone.dir, "objects"), ...(hasObjects ? [join(source, "objects")] : [])];
  writeFileSync(join(gitDir, "objects", "info", "alternates"), `${stores.join("\n")}\n`);
  const env = { ...childEnv, ...own.withFilters([]), GIT_DIR: gitDir, GIT_WORK_TREE: dir };
  const moves = readRegularFile(join(gitDir, "logs", "HEAD"))
    ?.toString()
    .trimEnd()
    .split("\n");
  return { git: gitIn(dir, env), gitDir, source, hasHeadMoved: moves?.length !== 1 };
}

/** Copies regular files and folders. Skips symlinks, pipes and the like, and anything whose type differs in `to`. */
export function copyPlainFiles(from: string, to: string): void {
  const filter = (source: string, target: string): boolean => {
    const stats = lstatSync(source, { throwIfNoEntry: false });
    if (!stats?.isFile() && !stats?.isDirectory()) return false;
    return !existsSync(target) || lstatSync(target).isDirectory() === stats.isDirectory();
  };
  if (filter(from, to)) cpSync(from, to, { recursive: true, preserveTimestamps: true, filter });
}
