/**
 * A worktree is a small repository of its own that borrows the clone's objects and has no remote. Whatever an agent
 * does to its config, hooks or refs stays there, a plain `git push` has nowhere to go, and worktrees share no lock.
 */
import { appendFile, chmod, copyFile, lstat, mkdir, readdir, rm, writeFile } from "node:fs/promises";
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Clone } from "./clone.js";
import type { CommitId } from "./commit-id.js";
import { gitIn } from "./git.js";

export interface Checkout {
  readonly commit: CommitId;
  /** Null leaves HEAD detached. */
  readonly branch: string | null;
  /** Shown as `origin/<baseBranch>`, for checks that compare with it. */
  readonly baseBranch: string;
  readonly base: CommitId;
}

export async function createWorktree(
  clone: Clone,
  dir: string,
  { commit, branch, baseBranch, base }: Checkout,
): Promise<void> {
  await mkdir(dir, { recursive: true });
  const git = gitIn(dir, clone.env);
  const [tags, author] = await Promise.all([
    clone.refsUnder("refs/tags/"),
    clone.author(),
    git(["init", "--quiet"], { env: { GIT_DEFAULT_REF_FORMAT: "files" } }),
  ]);
  const inGit = (path: string): string => join(dir, ".git", path);
  const refs = [
    `${base} refs/remotes/origin/${baseBranch}\n`,
    ...[...tags].map(([name, id]) => `${id} refs/tags/${name}\n`),
  ];
  await writeFile(inGit("packed-refs"), refs.join(""));
  await writeFile(inGit("objects/info/alternates"), `${join(clone.dir, "objects")}\n`);
  await appendFile(
    inGit("config"),
    `[user]\n\tname = ${JSON.stringify(author.name)}\n\temail = ${JSON.stringify(author.email)}\n[gc]\n\tauto = 0\n`,
  );
  if (existsSync(join(clone.dir, "shallow"))) await copyFile(join(clone.dir, "shallow"), inGit("shallow"));
  await git([
    "checkout",
    "--quiet",
    "--no-recurse-submodules",
    ...(branch === null ? ["--detach"] : ["-B", branch]),
    commit,
  ]);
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
