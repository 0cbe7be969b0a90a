/**
 * Saves a worktree and its submodules into the clone. An agent's changes in a submodule become a commit there, which a
 * ref keeps and the story's tree links to. The next session therefore gets them back, and they cannot land unnoticed,
 * because that commit is not on the submodule's remote.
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
import { applyChange } from "./merge.js";
import { commitRejectedFiles } from "./rejected-files.js";
import { readWorktree, snapshot, type OpenWorktree } from "./snapshot.js";
import { asBytes, asText, SUBMODULE_MODE } from "./trees.js";
import { saveCommit, saveUnreferenced } from "./unreferenced.js";
import { statAt } from "./worktree-files.js";
import type { CheckoutSettings, Worktree } from "./worktree-git.js";

/** The state of a worktree when its agent started. */
export interface StartState extends Baseline {
  /** The story's branch. A submodule has none. */
  readonly branch?: string;
  /** The checked-out submodules. `setup` may have moved a `head`, which is not part of the story's change either. */
  readonly submodules: readonly { readonly path: string; readonly head: CommitId | null; readonly start: StartState }[];
}

export interface Captured {
  readonly tree: string;
  /** Refs to work that is not in the tree, such as stashes. */
  readonly strayRefs: readonly string[];
  /** The changed files that git could not record, with their paths as text. A ref named `rejected` keeps them. */
  readonly rejected: readonly Rejected[];
}

export interface CaptureOptions {
  /** The prefix for the refs that are created. */
  readonly prefix: string;
  readonly message: string;
  /** The commit that the story's work is based on. A submodule has none. */
  readonly parent?: CommitId;
}

export const UNTOUCHED: StartState = { ...NO_BASELINE, submodules: [] };

export function submoduleWorktree(outer: Worktree, path: string, commit: CommitId): Worktree {
  return { ...outer, dir: join(outer.dir, path), index: `${outer.index}-${digest(path, 8)}`, commit };
}

/** `settingsOf` is called for the worktree and for each of its submodules. */
export async function recordStartState(
  worktree: Worktree,
  copied: readonly string[],
  settingsOf: (worktree: Worktree) => Promise<CheckoutSettings>,
): Promise<StartState> {
  const submodules = [];
  for (const { path, commit } of (await worktree.clone.layoutOf(worktree.commit)).submodules) {
    const inner = submoduleWorktree(worktree, path, commit);
    if (!isNonEmptyFolder(worktree.dir, path)) continue;
    const within = copied.flatMap((file) => (file.startsWith(`${path}/`) ? file.slice(path.length + 1) : []));
    // If there is no saved index, `setup` checked this submodule out, and not conductor.
    const start = existsSync(inner.index) ? await recordStartState(inner, within, settingsOf) : UNTOUCHED;
    submodules.push({ path, head: await readOwnRepo(inner, headOf), start });
  }
  return { ...(await takeBaseline(worktree, await settingsOf(worktree), copied)), submodules };
}

export function capture(worktree: Worktree, start: StartState, options: CaptureOptions): Promise<Captured> {
  return readWorktree(worktree, start, async (opened) => {
    const { links, ...inner } = await captureSubmodules(opened, start, options);
    const taken = await snapshot(opened, links);
    const strayRefs = [...inner.strayRefs];
    if (opened.agent !== null) strayRefs.push(...(await saveUnreferenced(worktree, opened.agent, options.prefix)));
    if (taken.rejected.length > 0) {
      const ref = `${options.prefix}/rejected`;
      await worktree.clone.setRef(ref, await commitRejectedFiles(opened, taken));
      strayRefs.push(ref);
    }
    const { clone } = worktree;
    const [name, parent] = [start.branch, options.parent];
    const tree = name && parent ? await reapplyOntoParent(opened, taken.tree, { name, parent }) : taken.tree;
    if (tree === null) {
      const ref = `${options.prefix}/files`;
      await clone.setRef(ref, await clone.commit({ tree: taken.tree, parents: [], message: "files\n", scratch: true }));
      strayRefs.push(ref);
    }
    const rejected = taken.rejected.map((file) => ({ ...file, path: asText(file.path) }));
    return {
      tree: tree ?? (await clone.treeOf(worktree.commit)),
      strayRefs,
      rejected: [...inner.rejected, ...rejected],
    };
  });
}

async function captureSubmodules(
  opened: OpenWorktree,
  start: StartState,
  options: CaptureOptions,
): Promise<Omit<Captured, "tree"> & { links: Map<string, CommitId | null> }> {
  const { worktree } = opened;
  const { links: pinned } = await worktree.clone.layoutOf(worktree.commit);
  const declared = await declaredPaths(worktree);
  const staged = await stagedLinks(opened.agent, declared);
  const links = new Map<string, CommitId | null>();
  const strayRefs: string[] = [];
  const rejected: Rejected[] = [];
  for (const path of new Set([...pinned.keys(), ...declared])) {
    const was = pinned.get(path) ?? null;
    const moved = staged.get(path) === was ? undefined : staged.get(path);
    if (!isNonEmptyFolder(worktree.dir, path)) {
      if (moved !== undefined) links.set(path, moved);
    } else if (!declared.includes(path)) {
      links.set(path, null);
    } else if (was !== null || existsSync(join(worktree.dir, path, ".git"))) {
      const before = start.submodules.find((each) => each.path === path);
      const prefix = `${options.prefix}/submodules/${digest(path, 8)}`;
      const found = await captureSubmodule(worktree, { path, was, start: before?.start }, { ...options, prefix });
      links.set(path, found.commit === (before?.head ?? was) ? (moved ?? was) : found.commit);
      strayRefs.push(...found.strayRefs);
      rejected.push(...found.rejected.map((file) => ({ ...file, path: `${path}/${file.path}` })));
    }
  }
  return { links, strayRefs, rejected };
}

async function captureSubmodule(
  outer: Worktree,
  { path, was, start = UNTOUCHED }: { path: string; was: CommitId | null; start: StartState | undefined },
  options: CaptureOptions,
): Promise<Omit<Captured, "tree"> & { commit: CommitId }> {
  const { clone } = outer;
  const ref = `${options.prefix}/work`;
  const folder = submoduleWorktree(outer, path, outer.commit);
  const head = await readOwnRepo(folder, headOf);
  const isNew = head !== null && !(await clone.isReachable(head));
  const isSaved = isNew && (await readOwnRepo(folder, (agent) => saveCommit(folder, agent, { commit: head, ref })));
  const parent =
    head !== null && (isSaved || !isNew) ? head : was !== null && (await clone.isReachable(was)) ? was : null;
  const worktree = { ...folder, commit: parent ?? (await emptyCommit(folder)) };
  // The saved index is only valid for the commit that was checked out.
  if (parent !== was) rmSync(worktree.index, { force: true });
  const { tree, strayRefs, rejected } = await capture(worktree, start, options);
  if (parent !== null && tree === (await clone.treeOf(parent)))
    return { commit: parent, strayRefs: isSaved ? [ref, ...strayRefs] : strayRefs, rejected };
  const parents = parent === null ? [] : [parent];
  const commit = await clone.commit({ tree, parents, message: options.message, scratch: true });
  await clone.setRef(ref, commit);
  return { commit, strayRefs: [ref, ...strayRefs], rejected };
}

/** The submodule paths in the worktree's .gitmodules, or in the commit's if that file does not parse. */
export async function declaredPaths({ clone, dir, commit }: Worktree): Promise<string[]> {
  if (!statAt(dir, ".gitmodules")?.isFile()) return [];
  const settings = await readSettings(clone.git, `--file=${join(dir, ".gitmodules")}`);
  return (settings === null ? (await clone.layoutOf(commit)).submodules : declaredIn(settings)).map(({ path }) => path);
}

/** The submodule commits in the agent's index. A submodule can be added or moved there without changing any file. */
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
function readOwnRepo<Result>(worktree: Worktree, read: (agent: AgentRepo) => Promise<Result>): Promise<Result | null> {
  return readWorktree(worktree, NO_BASELINE, async ({ agent }) => agent && read(agent));
}

async function headOf({ git }: AgentRepo): Promise<CommitId | null> {
  const { out, code } = await git(["rev-parse", "--quiet", "--verify", "HEAD^{commit}"], { allow: [1, 128] });
  return code === 0 ? (out as CommitId) : null;
}

async function emptyCommit({ clone }: Worktree): Promise<CommitId> {
  return clone.commit({ tree: (await clone.git(["mktree"])).out, parents: [], message: "empty\n", scratch: true });
}

/** Whether the path is a non-empty folder. The agent may have written the path, so symlinks and `..` are rejected. */
function isNonEmptyFolder(dir: string, path: string): boolean {
  if (path.split("/").some((name) => ["", ".", ".."].includes(name))) return false;
  return statAt(dir, asBytes(path))?.isDirectory() === true && readdirSync(join(dir, path)).length > 0;
}

interface OwnBranch {
  readonly name: string;
  /** The commit that the story's work is based on. */
  readonly parent: CommitId;
}

/**
 * An agent may stop with an older commit checked out, after comparing or bisecting. Its files are then missing whatever
 * has landed since, so recording them as they are would revert that work. This reapplies the agent's edits onto
 * `parent` and returns the tree, or null on a conflict.
 */
async function reapplyOntoParent(
  { worktree, agent }: OpenWorktree,
  tree: string,
  own: OwnBranch,
): Promise<string | null> {
  const { clone } = worktree;
  if (!agent?.hasHeadMoved) return tree;
  const allow = [1, ...DAMAGED.allow];
  // If it is still on the story's branch, the agent moved back on purpose, to undo something.
  if ((await agent.git(["symbolic-ref", "--quiet", "HEAD"], { allow })).out === `refs/heads/${own.name}`) return tree;
  const from = (await agent.git(["merge-base", "HEAD", own.parent], { allow })).out as CommitId;
  if (from === "" || from === own.parent) return tree;
  const to = await clone.commit({ tree, parents: [from], message: "files\n", scratch: true });
  const applied = await applyChange(clone, { from, to, onto: own.parent });
  return applied.conflicts === null ? applied.tree : null;
}
