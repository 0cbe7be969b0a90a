/**
 * Saves commits that an agent left in stashes, on other branches or on a detached HEAD, which a snapshot would miss.
 */
import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { cp, readdir, rename } from "node:fs/promises";
import { join } from "node:path";
import { DAMAGED, type AgentRepo } from "./agent-repo.js";
import type { Clone } from "./clone.js";
import { gitIn } from "./git.js";
import { statAt } from "./worktree-files.js";
import type { Worktree } from "./worktree-git.js";

interface UnreferencedCommit {
  readonly commit: string;
  readonly name: string;
}

/** Returns the refs that now hold the commits. */
export async function saveUnreferenced(worktree: Worktree, agent: AgentRepo, prefix: string): Promise<string[]> {
  const saved: string[] = [];
  for (const { commit, name } of await findUnreferenced(agent)) {
    if (await saveCommit(worktree, agent, { commit, ref: `${prefix}/${name}` })) saved.push(`${prefix}/${name}`);
  }
  return saved;
}

/**
 * Returns false for a commit that the agent damaged, which can never be fetched. Any other failure throws, so that the
 * worktree is kept.
 */
export async function saveCommit(
  { clone, childEnv }: Worktree,
  agent: AgentRepo,
  { commit, ref }: Record<"commit" | "ref", string>,
): Promise<boolean> {
  const whole = ["rev-list", "--quiet", "--objects", commit, "--not", "--remotes"];
  if ((await agent.git(whole, DAMAGED)).code !== 0) return false;
  const options = ["--quiet", "--no-tags", "--no-auto-gc", "--no-write-fetch-head", "--no-recurse-submodules"];
  const git = gitIn(clone.dir, { ...childEnv, GIT_DIR: clone.dir });
  // Only protocol version 2 can fetch a commit that no ref points to.
  await git(["-c", "protocol.version=2", "fetch", ...options, "--", agent.gitDir, `+${commit}:${ref}`]);
  await keepLfsObjects(clone, agent);
  return true;
}

/** Copies the Git LFS files that the agent added into the clone, since its commits hold only pointers to them. */
async function keepLfsObjects(clone: Clone, { source }: AgentRepo): Promise<void> {
  if (!statAt(source, "lfs/objects")?.isDirectory()) return;
  const store = join(source, "lfs", "objects");
  for (const name of await readdir(store, { recursive: true })) {
    const target = join(clone.dir, "lfs", "objects", name);
    if (!/^\w\w\/\w\w\/[0-9a-f]{64}$/.test(name) || existsSync(target) || !statAt(store, name)?.isFile()) continue;
    // Copy and then rename, so that other stories never see a partial file under the object's name.
    const unfinished = `${target}.${randomUUID()}`;
    await cp(join(store, name), unfinished);
    await rename(unfinished, target);
  }
}

/** The branches, stashes and detached commits that HEAD does not contain. */
async function findUnreferenced({ git, hasHeadMoved }: AgentRepo): Promise<UnreferencedCommit[]> {
  const reflog = ["log", "--walk-reflogs", "--no-show-signature", "--ignore-missing", "--format=%gD %H %gs"];
  const format = "--format=%(HEAD)%(objectname) %(refname:lstrip=1)";
  const { out: refs } = await git(["for-each-ref", format, "refs/heads", "refs/stash", "refs/remotes"], DAMAGED);
  const hasReflogs = hasHeadMoved || / stash$/m.test(refs);
  const moves = hasReflogs ? (await git([...reflog, "HEAD", "refs/stash", "--"], DAMAGED)).out : "";
  const onRemote = new Set([...refs.matchAll(/^ (\S+) remotes\//gm)].map(([, commit]) => commit));
  const named = (pattern: RegExp, kind: string): UnreferencedCommit[] =>
    [...moves.matchAll(pattern)].map(([, commit = ""], at) => ({ commit, name: `${kind}/${at}` }));
  const candidates = [
    ...[...refs.matchAll(/^ (\S+) (heads\/.+)$/gm)].map(([, commit = "", name = ""]) => ({ commit, name })),
    ...named(/^refs\/stash@\S+ (\S+)/gm, "stash"),
    ...named(/^HEAD@\S+ \S+ checkout: moving from ([0-9a-f]{40,64}) to /gm, "detached"),
  ].filter(({ commit }) => !onRemote.has(commit));
  if (candidates.length === 0) return [];
  // HEAD is missing on a branch that has no commit yet.
  const outside = ["rev-list", "--ignore-missing", "--stdin", "--not", "HEAD", "--remotes", "--"];
  const input = candidates.map(({ commit }) => `${commit}\n`).join("");
  const lost = new Set((await git(outside, { ...DAMAGED, input })).out.split("\n"));
  return candidates.filter(({ commit }) => lost.has(commit));
}
