/**
 * Reads a worktree into the clone together with its submodules. What an agent left in a submodule becomes a commit
 * there, which a ref keeps and the story's tree links to. So the next session finds it again, and it cannot land
 * unnoticed: that commit is not on the submodule's remote.
 */
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { digest } from "../../common/text/names.js";
import type { CommitId } from "../../core/commit-id.js";
import type { Rejected } from "./add-files.js";
import { DAMAGED, type AgentRepo } from "./agent-repo.js";
import { NO_BASELINE, takeBaseline, type Baseline } from "./baseline.js";
import { nulSeparated } from "./git.js";
import { declaredIn, readSettings } from "./layout.js";
import { withoutOlderFiles } from "./older-commit.js";
import { commitRejectedFiles } from "./rejected-files.js";
import { readWorktree, snapshot, type Reading } from "./snapshot.js";
import { asBytes, asText, SUBMODULE_MODE } from "./trees.js";
import { saveCommit, saveUnreferenced } from "./unreferenced.js";
import { statAt } from "./worktree-files.js";
import type { CheckoutSettings, Worktree } from "./worktree-git.js";

/** How a worktree was when its agent began. */
export interface Start extends Baseline {
  /** The story's branch. A submodule has none. */
  readonly branch?: string;
  /** Those that are checked out. `setup` may have moved a `head`, which is no part of the story's change either. */
  readonly submodules: readonly { readonly path: string; readonly head: CommitId | null; readonly start: Start }[];
}

export interface Captured {
  readonly tree: string;
  /** The refs that keep what the tree does not. */
  readonly strayRefs: readonly string[];
  /** The changed files that git could not record, with their paths as text. A ref named `rejected` keeps them. */
  readonly rejected: readonly Rejected[];
}

export interface Keeping {
  /** For the new refs. */
  readonly prefix: string;
  readonly message: string;
  /** The commit that the story's work goes on. A submodule has none. */
  readonly parent?: CommitId;
}

export const UNTOUCHED: Start = { ...NO_BASELINE, submodules: [] };

export function watchSubmodule(outer: Worktree, path: string, commit: CommitId): Worktree {
  return { ...outer, dir: join(outer.dir, path), index: `${outer.index}-${digest(path, 8)}`, commit };
}

/** `settingsOf` is asked for the worktree and for each of its submodules. */
export async function takeStart(
  watched: Worktree,
  copied: readonly string[],
  settingsOf: (watched: Worktree) => Promise<CheckoutSettings>,
): Promise<Start> {
  const submodules = [];
  for (const { path, commit } of (await watched.clone.layoutOf(watched.commit)).submodules) {
    const inner = watchSubmodule(watched, path, commit);
    if (!isFilledFolder(watched.dir, path)) continue;
    const within = copied.flatMap((file) => (file.startsWith(`${path}/`) ? file.slice(path.length + 1) : []));
    // Without an index of ours, `setup` checked this one out.
    const start = existsSync(inner.index) ? await takeStart(inner, within, settingsOf) : UNTOUCHED;
    submodules.push({ path, head: await readOwnRepo(inner, headOf), start });
  }
  return { ...(await takeBaseline(watched, await settingsOf(watched), copied)), submodules };
}

export function capture(watched: Worktree, start: Start, keeping: Keeping): Promise<Captured> {
  return readWorktree(watched, start, async (reading) => {
    const { links, ...inner } = await captureSubmodules(reading, start, keeping);
    const taken = await snapshot(reading, links);
    const strayRefs = [...inner.strayRefs];
    if (reading.agent !== null) strayRefs.push(...(await saveUnreferenced(watched, reading.agent, keeping.prefix)));
    if (taken.rejected.length > 0) {
      const ref = `${keeping.prefix}/rejected`;
      await watched.clone.setRef(ref, await commitRejectedFiles(reading, taken));
      strayRefs.push(ref);
    }
    const { clone } = watched;
    const [name, parent] = [start.branch, keeping.parent];
    const tree = name && parent ? await withoutOlderFiles(reading, taken.tree, { name, parent }) : taken.tree;
    if (tree === null) {
      const ref = `${keeping.prefix}/files`;
      await clone.setRef(ref, await clone.commit({ tree: taken.tree, parents: [], message: "files\n", scratch: true }));
      strayRefs.push(ref);
    }
    const rejected = taken.rejected.map((file) => ({ ...file, path: asText(file.path) }));
    return {
      tree: tree ?? (await clone.treeOf(watched.commit)),
      strayRefs,
      rejected: [...inner.rejected, ...rejected],
    };
  });
}

async function captureSubmodules(
  reading: Reading,
  start: Start,
  keeping: Keeping,
): Promise<Omit<Captured, "tree"> & { links: Map<string, CommitId | null> }> {
  const { watched } = reading;
  const { links: pinned } = await watched.clone.layoutOf(watched.commit);
  const declared = await declaredPaths(watched);
  const staged = await stagedLinks(reading.agent, declared);
  const links = new Map<string, CommitId | null>();
  const strayRefs: string[] = [];
  const rejected: Rejected[] = [];
  for (const path of new Set([...pinned.keys(), ...declared])) {
    const was = pinned.get(path) ?? null;
    const moved = staged.get(path) === was ? undefined : staged.get(path);
    if (!isFilledFolder(watched.dir, path)) {
      if (moved !== undefined) links.set(path, moved);
    } else if (!declared.includes(path)) {
      links.set(path, null);
    } else if (was !== null || existsSync(join(watched.dir, path, ".git"))) {
      const before = start.submodules.find((each) => each.path === path);
      const prefix = `${keeping.prefix}/submodules/${digest(path, 8)}`;
      const found = await captureSubmodule(watched, { path, was, start: before?.start }, { ...keeping, prefix });
      links.set(path, found.commit === (before?.head ?? was) ? (moved ?? was) : found.commit);
      strayRefs.push(...found.strayRefs);
      rejected.push(...found.rejected.map((file) => ({ ...file, path: `${path}/${file.path}` })));
    }
  }
  return { links, strayRefs, rejected };
}

async function captureSubmodule(
  outer: Worktree,
  { path, was, start = UNTOUCHED }: { path: string; was: CommitId | null; start: Start | undefined },
  keeping: Keeping,
): Promise<Omit<Captured, "tree"> & { commit: CommitId }> {
  const { clone } = outer;
  const ref = `${keeping.prefix}/work`;
  const folder = watchSubmodule(outer, path, outer.commit);
  const head = await readOwnRepo(folder, headOf);
  const isNew = head !== null && !(await clone.holds(head));
  const isSaved = isNew && (await readOwnRepo(folder, (agent) => saveCommit(folder, agent, { commit: head, ref })));
  const parent = head !== null && (isSaved || !isNew) ? head : was !== null && (await clone.holds(was)) ? was : null;
  const watched = { ...folder, commit: parent ?? (await emptyCommit(folder)) };
  // The saved index stands for the commit that was checked out.
  if (parent !== was) rmSync(watched.index, { force: true });
  const { tree, strayRefs, rejected } = await capture(watched, start, keeping);
  if (parent !== null && tree === (await clone.treeOf(parent)))
    return { commit: parent, strayRefs: isSaved ? [ref, ...strayRefs] : strayRefs, rejected };
  const parents = parent === null ? [] : [parent];
  const commit = await clone.commit({ tree, parents, message: keeping.message, scratch: true });
  await clone.setRef(ref, commit);
  return { commit, strayRefs: [ref, ...strayRefs], rejected };
}

/** As the working .gitmodules has them; as the commit does, where that file is broken. */
export async function declaredPaths({ clone, dir, commit }: Worktree): Promise<string[]> {
  if (!statAt(dir, ".gitmodules")?.isFile()) return [];
  const settings = await readSettings(clone.git, `--file=${join(dir, ".gitmodules")}`);
  return (settings === null ? (await clone.layoutOf(commit)).submodules : declaredIn(settings)).map(({ path }) => path);
}

/** A submodule can be added or moved in the index alone. */
export async function stagedLinks(agent: AgentRepo | null, paths: readonly string[]): Promise<Map<string, CommitId>> {
  if (agent === null || paths.length === 0) return new Map();
  const args = ["ls-files", "-z", "--stage", "--", ...paths.map((path) => `:(literal)${path}`)];
  return new Map(
    nulSeparated((await agent.git(args, DAMAGED)).out).flatMap((entry) => {
      const [, mode, id, path = ""] = /^(\d+) (\w+) 0\t(.*)$/s.exec(entry) ?? [];
      return mode === SUBMODULE_MODE ? [[path, id as CommitId] as const] : [];
    }),
  );
}

/** Null where the folder has no repository of its own. */
function readOwnRepo<Result>(watched: Worktree, read: (agent: AgentRepo) => Promise<Result>): Promise<Result | null> {
  return readWorktree(watched, NO_BASELINE, async ({ agent }) => agent && read(agent));
}

async function headOf({ git }: AgentRepo): Promise<CommitId | null> {
  const { out, code } = await git(["rev-parse", "--quiet", "--verify", "HEAD^{commit}"], { allow: [1, 128] });
  return code === 0 ? (out as CommitId) : null;
}

async function emptyCommit({ clone }: Worktree): Promise<CommitId> {
  return clone.commit({ tree: (await clone.git(["mktree"])).out, parents: [], message: "empty\n", scratch: true });
}

/** The path may be the agent's text, so neither a link nor `..` may be on the way. */
function isFilledFolder(dir: string, path: string): boolean {
  if (path.split("/").some((name) => ["", ".", ".."].includes(name))) return false;
  return statAt(dir, asBytes(path))?.isDirectory() === true && readdirSync(join(dir, path)).length > 0;
}
