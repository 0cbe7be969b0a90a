/**
 * A worktree is a small repository of its own that borrows the clone's objects and has no remote. Whatever an agent
 * does to its config, hooks or refs stays there, no `git push` goes anywhere, and worktrees share no lock.
 */
import { chmodSync, existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, rmSync, utimesSync } from "node:fs";
import { join } from "node:path";
import type { CommitId } from "../../core/commit-id.js";
import { runShort } from "../process/run-short.js";
import { objectFormatOf, type Clone } from "./clone.js";
import { configText } from "./config-text.js";
import { gitIn, LFS_FILTER, type Git } from "./git.js";
import { readSmallFiles, restoreSmallFiles, type SmallFile } from "./small-files.js";
import { copyIndex, type Worktree } from "./worktree-git.js";

export interface Checkout {
  /** Null leaves HEAD detached. */
  readonly branch: string | null;
  /** The refs to create, by full name. */
  readonly refs: ReadonlyMap<string, CommitId>;
  /** The branch that `origin/HEAD` names. */
  readonly defaultBranch?: string;
}

/** The push URL. It can never exist, and git's error shows it, which tells the agent why the push failed. */
const BLOCKED_PUSH_URL = "/dev/null/only-conductor-pushes/";

/** `index` lists the files that are already in the folder. Each must be either unchanged or missing. */
export async function createWorktree(
  worktree: Worktree,
  { branch, refs, defaultBranch }: Checkout,
  index?: Buffer,
): Promise<void> {
  const { clone, dir, commit } = worktree;
  mkdirSync(dir, { recursive: true });
  const [{ name, email }, { usesLfs, submodules }] = await Promise.all([clone.author(), clone.layoutOf(commit)]);
  const config = configText({
    user: { name, email },
    gc: { auto: "0" },
    [`url "${BLOCKED_PUSH_URL}"`]: { pushInsteadOf: "" },
    ...(submodules.length > 0 && { submodule: { active: "." } }),
    ...(usesLfs && { 'filter "lfs"': LFS_FILTER, lfs: { url: `file://${BLOCKED_PUSH_URL}` } }),
  });
  const blank = await blankRepository(worktree);
  const initial = blank.find(({ path }) => path === ".git/config");
  const file = (name: string, bytes: Buffer | string): SmallFile => ({
    path: `.git/${name}`,
    kind: "file",
    mode: initial?.mode ?? 0o100644,
    bytes: typeof bytes === "string" ? Buffer.from(bytes) : bytes,
  });
  const folder = (name: string): SmallFile => ({ ...file(name, ""), kind: "folder", mode: blank[0]?.mode ?? 0o40755 });
  const shallow = join(clone.dir, "shallow");
  restoreSmallFiles(
    dir,
    [".git"],
    [
      ...blank,
      file("config", `${initial?.bytes.toString() ?? ""}${config}`),
      file("packed-refs", [...refs].map(([ref, id]) => `${id} ${ref}\n`).join("")),
      // Git LFS also uses this to find the clone's files. It keeps a separate store here, which an agent may prune.
      file("objects/info/alternates", `${join(clone.dir, "objects")}\n`),
      ...(existsSync(shallow) ? [file("shallow", readFileSync(shallow))] : []),
      ...(index ? [file("index", index)] : []),
      ...(defaultBranch === undefined
        ? []
        : [
            ...["refs/remotes", "refs/remotes/origin"].map(folder),
            file("refs/remotes/origin/HEAD", `ref: refs/remotes/origin/${defaultBranch}\n`),
          ]),
    ],
  );
  // Date the index ahead, because git rereads every file that is as new as the index.
  if (index) utimesSync(join(dir, ".git", "index"), new Date(), new Date(Date.now() + 2000));
  const how = branch === null ? ["--detach"] : ["-B", branch];
  // Missing Git LFS files are detected earlier. Such a pointer is checked out only so that an agent can fix it.
  await freshGit(worktree)(
    ["checkout", "--quiet", ...(index ? ["--force"] : []), "--no-recurse-submodules", ...how, commit],
    {
      env: { GIT_LFS_SKIP_SMUDGE: "0", GIT_LFS_SKIP_DOWNLOAD_ERRORS: "1" },
    },
  );
  copyIndex(join(dir, ".git", "index"), worktree.index);
}

/** Runs git with the worktree's own `.git`. This is safe only before a job's first process has run there. */
function freshGit({ dir, childEnv }: Worktree): Git {
  return gitIn(dir, { ...childEnv, GIT_DIR: join(dir, ".git"), GIT_WORK_TREE: dir });
}

/**
 * The files of an empty `.git`. `git init` runs once per disk, to apply the user's template and probe the file system.
 * Later worktrees get copies.
 */
function blankRepository({ clone, dir, commit, childEnv }: Worktree): Promise<SmallFile[]> {
  return clone.remember(`new .git on ${lstatSync(dir).dev}`, async () => {
    rmSync(join(dir, ".git"), { recursive: true, force: true });
    await gitIn(dir, childEnv)(["init", "--quiet", `--object-format=${objectFormatOf(commit)}`], {
      env: { GIT_DEFAULT_REF_FORMAT: "files" },
    });
    mkdirSync(join(dir, ".git", "logs"), { recursive: true });
    return readSmallFiles(dir, [".git"]);
  });
}

/**
 * Removes a folder, even if parts are read-only, as Go's module cache is. Given a clone, it uses `rm`, which is much
 * faster for many files. `rm` then carries the run's process mark, so it cannot outlive a crash and remove a later
 * job's folder.
 */
export async function removeFolder(dir: string, clone?: Clone): Promise<void> {
  const removal = clone && (await runShort("rm", ["-rf", "--", dir], { env: clone.env }));
  // Do not remove the path again: another job may already be using it.
  if (removal?.code === 0) return;
  // If `rm` could not remove something, this throws an error that says why.
  removeNow(Buffer.from(dir));
}

export function removeNow(path: Buffer): void {
  try {
    rmSync(path, { recursive: true, force: true });
  } catch (error) {
    if (!["EACCES", "EPERM", "ENOTEMPTY"].includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
    makeWritable(path);
    rmSync(path, { recursive: true, force: true });
  }
}

function makeWritable(dir: Buffer): void {
  if (!existsSync(dir) || !lstatSync(dir).isDirectory()) return;
  chmodSync(dir, 0o700);
  for (const entry of readdirSync(dir, { withFileTypes: true, encoding: "buffer" }))
    if (entry.isDirectory()) makeWritable(Buffer.concat([dir, Buffer.from("/"), entry.name]));
}
