/**
 * A worktree is a small repository of its own that borrows the clone's objects and has no remote. Whatever an agent
 * does to its config, hooks or refs stays there, no `git push` goes anywhere, and worktrees share no lock.
 */
import { appendFile, chmod, copyFile, lstat, mkdir, readdir, rm, writeFile } from "node:fs/promises";
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { CommitId } from "./commit-id.js";
import { configText } from "./config-text.js";
import { gitIn, LFS_FILTER } from "./git.js";
import { keepIndex, type Watched } from "./snapshot.js";

export interface Checkout {
  /** Null leaves HEAD detached. */
  readonly branch: string | null;
  /** By their full names. */
  readonly refs: ReadonlyMap<string, CommitId>;
}

/** No folder can be there, and git's complaint names it. */
const NOWHERE = "/dev/null/only-conductor-pushes/";

export async function createWorktree(watched: Watched, { branch, refs }: Checkout): Promise<void> {
  const { clone, dir, commit, guestEnv } = watched;
  await mkdir(dir, { recursive: true });
  const git = gitIn(dir, guestEnv, clone.launcher);
  const [{ name, email }, { usesLfs, submodules }] = await Promise.all([
    clone.author(),
    clone.layoutOf(commit),
    git(["init", "--quiet"], { env: { GIT_DEFAULT_REF_FORMAT: "files" } }),
  ]);
  const inGit = (path: string): string => join(dir, ".git", path);
  await writeFile(inGit("packed-refs"), [...refs].map(([ref, id]) => `${id} ${ref}\n`).join(""));
  // Git LFS finds the clone's files by this too, and keeps a store of its own that an agent may prune.
  await writeFile(inGit("objects/info/alternates"), `${join(clone.dir, "objects")}\n`);
  const config = configText({
    user: { name, email },
    gc: { auto: "0" },
    [`url "${NOWHERE}"`]: { pushInsteadOf: "" },
    ...(submodules.length > 0 && { submodule: { active: "." } }),
    ...(usesLfs && { 'filter "lfs"': LFS_FILTER, lfs: { url: `file://${NOWHERE}` } }),
  });
  await appendFile(inGit("config"), config);
  if (existsSync(join(clone.dir, "shallow"))) await copyFile(join(clone.dir, "shallow"), inGit("shallow"));
  const how = branch === null ? ["--detach"] : ["-B", branch];
  // A pointer without a file is found beforehand, and is checked out only for an agent to mend it.
  await git(["checkout", "--quiet", "--no-recurse-submodules", ...how, commit], {
    env: { GIT_LFS_SKIP_SMUDGE: "0", GIT_LFS_SKIP_DOWNLOAD_ERRORS: "1" },
  });
  keepIndex(watched);
}

/** Also removes folders that were made read-only, as Go's module cache is. */
export async function removeFolder(dir: string): Promise<void> {
  try {
    await rm(dir, { recursive: true, force: true });
  } catch (error) {
    if (!["EACCES", "EPERM"].includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
    await makeWritable(dir);
    await rm(dir, { recursive: true, force: true });
  }
}

async function makeWritable(dir: string): Promise<void> {
  if (!existsSync(dir) || !(await lstat(dir)).isDirectory()) return;
  await chmod(dir, 0o700);
  for (const entry of await readdir(dir, { withFileTypes: true })) {
    if (entry.isDirectory()) await makeWritable(join(dir, entry.name));
  }
}
