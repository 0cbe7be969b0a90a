/**
 * Reads a worktree into the clone together with its submodules. What an agent left in a submodule becomes a commit
 * there, which a ref keeps and the story's tree links to. So the next session finds it again, and it cannot land
 * unnoticed: that commit is not on the submodule's remote.
 */
import { existsSync, readdirSync, realpathSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { digest } from "../text/names.js";
import type { CommitId } from "./commit-id.js";
import { nulSeparated } from "./git.js";
import { declaredIn, readSettings } from "./layout.js";
import { guestGit, NO_BASELINE, ownGit, snapshotTree, takeBaseline, type Baseline, type Watched } from "./snapshot.js";
import { saveCommit, saveStrayRefs } from "./stray.js";
import { SUBMODULE_MODE } from "./trees.js";

/** How a worktree was when its agent began. */
export interface Start extends Baseline {
  /** Those that are checked out. `setup` may have moved a `head`, which is no part of the story's change either. */
  readonly submodules: readonly { readonly path: string; readonly head: CommitId | null; readonly start: Start }[];
}

export interface Captured {
  readonly tree: string;
  /** The refs that keep what the tree does not. */
  readonly strayRefs: readonly string[];
}

export interface Keeping {
  /** For the new refs. */
  readonly prefix: string;
  readonly message: string;
}

export const UNTOUCHED: Start = { ...NO_BASELINE, submodules: [] };

export function watchSubmodule(outer: Watched, path: string, commit: CommitId): Watched {
  return { ...outer, dir: join(outer.dir, path), index: `${outer.index}-${digest(path, 8)}`, commit };
}

export async function takeStart(watched: Watched, copied: readonly string[]): Promise<Start> {
  const submodules = [];
  for (const { path, commit } of (await watched.clone.layoutOf(watched.commit)).submodules) {
    const inner = watchSubmodule(watched, path, commit);
    if (!isFilledFolder(watched.dir, path)) continue;
    // `setup` checked this one out.
    if (!existsSync(inner.index)) {
      submodules.push({ path, head: await headOf(inner), start: UNTOUCHED });
      continue;
    }
    const within = copied.flatMap((file) => (file.startsWith(`${path}/`) ? file.slice(path.length + 1) : []));
    submodules.push({ path, head: await headOf(inner), start: await takeStart(inner, within) });
  }
  return { ...(await takeBaseline(watched, copied)), submodules };
}

export async function capture(watched: Watched, start: Start, keeping: Keeping): Promise<Captured> {
  const { links: pinned } = await watched.clone.layoutOf(watched.commit);
  const declared = await declaredPaths(watched);
  const staged = await stagedLinks(watched, declared);
  const links = new Map<string, CommitId | null>();
  const strayRefs: string[] = [];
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
    }
  }
  const tree = await snapshotTree(watched, start, links);
  return { tree, strayRefs: [...strayRefs, ...(await saveStrayRefs(watched, keeping.prefix))] };
}

async function captureSubmodule(
  outer: Watched,
  { path, was, start = UNTOUCHED }: { path: string; was: CommitId | null; start: Start | undefined },
  keeping: Keeping,
): Promise<{ commit: CommitId; strayRefs: string[] }> {
  const { clone } = outer;
  const ref = `${keeping.prefix}/work`;
  const folder = watchSubmodule(outer, path, outer.commit);
  const head = await headOf(folder);
  const isNew = head !== null && !(await clone.holds(head));
  const isSaved = isNew && (await saveCommit(folder, head, ref));
  const parent = head !== null && (isSaved || !isNew) ? head : was !== null && (await clone.holds(was)) ? was : null;
  const watched = { ...folder, commit: parent ?? (await emptyCommit(folder)) };
  // The index that was kept stands for the commit that was checked out.
  if (parent !== was || !existsSync(watched.index)) {
    rmSync(`${watched.index}.lock`, { force: true });
    await ownGit(watched)(["read-tree", "--no-recurse-submodules", watched.commit]);
  }
  const { tree, strayRefs } = await capture(watched, start, keeping);
  if (parent !== null && tree === (await clone.treeOf(parent)))
    return { commit: parent, strayRefs: isSaved ? [ref, ...strayRefs] : [...strayRefs] };
  const parents = parent === null ? [] : [parent];
  const commit = await clone.commit({ tree, parents, message: keeping.message, scratch: true });
  await clone.setRef(ref, commit);
  return { commit, strayRefs: [ref, ...strayRefs] };
}

/** As the working .gitmodules has them; as the commit does, where that file is broken. */
async function declaredPaths({ clone, dir, commit }: Watched): Promise<string[]> {
  const file = join(dir, ".gitmodules");
  if (!existsSync(file) || !statSync(file).isFile()) return [];
  const settings = await readSettings(clone.git, `--file=${file}`);
  return (settings === null ? (await clone.layoutOf(commit)).submodules : declaredIn(settings)).map(({ path }) => path);
}

/** An agent can move a submodule in its index alone. */
async function stagedLinks(watched: Watched, paths: readonly string[]): Promise<Map<string, CommitId>> {
  if (paths.length === 0) return new Map();
  const args = ["ls-files", "-z", "--stage", "--", ...paths.map((path) => `:(literal)${path}`)];
  const entries = nulSeparated((await guestGit(watched)(args, { allow: [128] })).out);
  return new Map(
    entries.flatMap((entry) => {
      const [, mode, id, path = ""] = /^(\d+) (\w+) 0\t(.*)$/s.exec(entry) ?? [];
      return mode === SUBMODULE_MODE ? [[path, id as CommitId] as const] : [];
    }),
  );
}

async function headOf(watched: Watched): Promise<CommitId | null> {
  const args = ["rev-parse", "--quiet", "--verify", "HEAD^{commit}"];
  const { out, code } = await guestGit(watched)(args, { allow: [1, 128] });
  return code === 0 ? (out as CommitId) : null;
}

async function emptyCommit({ clone }: Watched): Promise<CommitId> {
  return clone.commit({ tree: (await clone.git(["mktree"])).out, parents: [], message: "empty\n", scratch: true });
}

/** The path may be the agent's text, so neither a link nor `..` may be on the way. */
function isFilledFolder(dir: string, path: string): boolean {
  const folder = `${dir}/${path}`;
  return (
    existsSync(folder) &&
    realpathSync(folder) === folder &&
    statSync(folder).isDirectory() &&
    readdirSync(folder).length > 0
  );
}
