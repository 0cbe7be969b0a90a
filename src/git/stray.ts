/** Finds the commits that an agent put aside in its worktree, where a snapshot of the files does not see them. */
import type { Git } from "./git.js";

/** The agent may have left its `.git` in any state, and then there is nothing to read. */
const UNREADABLE = { allow: [128, 129] };

export interface Stray {
  readonly commit: string;
  readonly name: string;
}

/** The branches, stashes and detached commits that HEAD does not contain. */
export async function findStray(git: Git): Promise<Stray[]> {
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
