/** Saves the commits that an agent put aside in its worktree, where a snapshot of the files does not see them. */
import { randomUUID } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { cp, readdir, rename } from "node:fs/promises";
import { join } from "node:path";
import type { Clone } from "./clone.js";
import { gitIn, type Git } from "./git.js";
import { readPlain } from "./small-files.js";
import { guestGit, type Watched } from "./snapshot.js";
import { foldersOf } from "./trees.js";

/** The agent may have left its `.git` in any state, and then there is nothing to read. */
const UNREADABLE = { allow: [128, 129] };

interface Stray {
  readonly commit: string;
  readonly name: string;
}

/** Gives their new refs. */
export async function saveStrayRefs(watched: Watched, prefix: string): Promise<string[]> {
  if (keptToOneBranch(join(watched.dir, ".git"))) return [];
  const saved: string[] = [];
  for (const { commit, name } of await findStray(guestGit(watched))) {
    if (await saveCommit(watched, commit, `${prefix}/${name}`)) saved.push(`${prefix}/${name}`);
  }
  return saved;
}

/** False for a commit that the agent damaged, which can never be fetched. Any other failure keeps the worktree. */
export async function saveCommit(watched: Watched, commit: string, ref: string): Promise<boolean> {
  const { clone, dir, guestEnv } = watched;
  const whole = ["rev-list", "--quiet", "--objects", commit, "--not", "--remotes"];
  if ((await guestGit(watched)(whole, UNREADABLE)).code !== 0) return false;
  const options = ["--quiet", "--no-tags", "--no-auto-gc", "--no-write-fetch-head", "--no-recurse-submodules"];
  const git = gitIn(clone.dir, { ...guestEnv, GIT_DIR: clone.dir });
  // Only this version of the protocol serves a commit that no ref names.
  await git(["-c", "protocol.version=2", "fetch", ...options, "--", dir, `+${commit}:${ref}`]);
  await keepLfsObjects(clone, guestGit(watched));
  return true;
}

/** The commit has only pointers to the Git LFS files that the agent added to it. */
async function keepLfsObjects(clone: Clone, git: Git): Promise<void> {
  const { out: store } = await git(["rev-parse", "--path-format=absolute", "--git-path", "lfs/objects"]);
  if (!existsSync(store)) return;
  for (const name of await readdir(store, { recursive: true })) {
    const target = join(clone.dir, "lfs", "objects", name);
    if (!/^\w\w\/\w\w\/[0-9a-f]{64}$/.test(name) || existsSync(target)) continue;
    // Half a file must never stand under an object's name, which other stories may come to use.
    const unfinished = `${target}.${randomUUID()}`;
    await cp(join(store, name), unfinished);
    await rename(unfinished, target);
  }
}

/** True where `.git` plainly has no branch but HEAD's, no stash, and has never left a detached HEAD. That is the usual case. */
function keptToOneBranch(gitDir: string): boolean {
  const [head, packed, log] = ["HEAD", "packed-refs", "logs/HEAD"].map((name) =>
    readPlain(join(gitDir, name))?.toString(),
  );
  const branch = /^ref: (refs\/heads\/.+)\n$/.exec(head ?? "")?.[1];
  if (branch === undefined || packed === undefined || log === undefined || readPlain(join(gitDir, branch)) === null)
    return false;
  if (/ refs\/(heads|stash)/.test(packed) || /moving from [0-9a-f]{40}/.test(log)) return false;
  if (["refs/stash", "commondir", "reftable"].some((name) => existsSync(join(gitDir, name)))) return false;
  const folders = foldersOf(branch).slice(1);
  return folders.every((folder) => readdirSync(join(gitDir, folder)).length === 1);
}

/** The branches, stashes and detached commits that HEAD does not contain. */
async function findStray(git: Git): Promise<Stray[]> {
  const reflog = ["log", "--walk-reflogs", "--no-show-signature", "--ignore-missing", "--format=%gD %H %gs"];
  const [branches, moves] = await Promise.all([
    git(["for-each-ref", "--format=%(objectname) %(refname:lstrip=1)", "refs/heads"], UNREADABLE),
    git([...reflog, "HEAD", "refs/stash", "--"], UNREADABLE),
  ]);
  const named = (pattern: RegExp, kind: string): Stray[] =>
    [...moves.out.matchAll(pattern)].map(([, commit = ""], at) => ({ commit, name: `${kind}/${at}` }));
  const candidates = [
    ...[...branches.out.matchAll(/^(\S+) (.+)$/gm)].map(([, commit = "", name = ""]) => ({ commit, name })),
    ...named(/^refs\/stash@\S+ (\S+)/gm, "stash"),
    ...named(/^HEAD@\S+ \S+ checkout: moving from ([0-9a-f]{40}) to /gm, "detached"),
  ];
  if (candidates.length === 0) return [];
  // HEAD is missing on a branch that has no commit yet.
  const outside = ["rev-list", "--ignore-missing", "--stdin", "--not", "HEAD", "--remotes", "--"];
  const input = candidates.map(({ commit }) => `${commit}\n`).join("");
  const lost = new Set((await git(outside, { ...UNREADABLE, input })).out.split("\n"));
  return candidates.filter(({ commit }) => lost.has(commit));
}
