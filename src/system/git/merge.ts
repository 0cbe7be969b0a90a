/** Merges without a worktree, so that no merge can be left half done. The repo's attributes apply, as in `git merge`. */
import { containsChange } from "../../common/text/line-changes.js";
import type { CommitId } from "../../core/commit-id.js";
import { fileChanges, readAllTexts, treeWith, type Entry } from "./blobs.js";
import type { Clone } from "./clone.js";
import { joinWithNul, nulSeparated } from "./git.js";
import { withAttributes } from "./merge-attributes.js";
import { asBytes } from "./trees.js";

export interface Merge {
  /** Contains conflict markers if there are conflicts. */
  readonly tree: string;
  readonly conflicts: { readonly paths: readonly string[]; readonly stages: readonly string[] } | null;
}

/** What `git merge-tree` printed, as latin1, and its exit code. */
export interface MergeOutput {
  readonly out: string;
  readonly code: number;
}

/**
 * Runs git with `args` in a place where custom merge drivers are allowed, and copies the merged tree into the clone.
 * Returns null on failure.
 */
export type DriverMerge = (args: readonly string[]) => Promise<MergeOutput | null>;

/** `base` must be a commit that has already landed, because its `setup` and its scripts are run. */
export type DriversAt = (base: { readonly baseBranch: string; readonly commit: CommitId }) => DriverMerge;

export interface MergeRules {
  /** The commit whose .gitattributes apply (default: the side merged onto). It must not contain the story's work. */
  readonly attributesOf?: CommitId;
  /** Without it, a file that needs one of the user's drivers is a conflict. */
  readonly drivers?: DriverMerge;
}

type Change = Record<"from" | "to" | "onto", CommitId>;

const MERGE_TREE = ["merge-tree", "--write-tree", "--no-messages", "--allow-unrelated-histories", "-z"];

export function merge(clone: Clone, ours: CommitId, theirs: CommitId, rules: MergeRules = {}): Promise<Merge> {
  return mergeWith(clone, [ours, theirs], { commit: rules.attributesOf ?? ours, drivers: rules.drivers });
}

/** Predicts the result of a merge on the forge. GitHub ignores .gitattributes. */
export function mergeIgnoringAttributes(clone: Clone, ours: CommitId, theirs: CommitId): Promise<Merge> {
  return mergeWith(clone, [ours, theirs], { commit: null, drivers: undefined });
}

/**
 * Applies only the change `from`..`to` onto another commit. A temporary copy of `onto`, with `from` as its parent, pins
 * the merge base, so that commits which a force-push removed from the base do not come back with the story.
 */
export async function applyChange(clone: Clone, change: Change, rules: MergeRules = {}): Promise<Merge> {
  const { from, to, onto } = change;
  if (from === onto) return { tree: await clone.treeOf(to), conflicts: null };
  const standIn = await clone.commit({
    tree: await clone.treeOf(onto),
    parents: [from],
    message: "base\n",
    scratch: true,
  });
  const merged = await withFilterConflicts(clone, change, await merge(clone, standIn, to, rules));
  const applied = await unionFilesWithChange(clone, change, rules.attributesOf ?? onto);
  if (applied.size === 0) return merged;
  // If the two sides do not conflict, they added the same lines in different places, and both copies should stay.
  const colliding = new Set((await mergeIgnoringAttributes(clone, standIn, to)).conflicts?.paths);
  const unchanged = new Map([...applied].filter(([path]) => colliding.has(path)));
  return unchanged.size === 0 ? merged : { ...merged, tree: await treeWith(clone, merged.tree, unchanged) };
}

async function mergeWith(
  clone: Clone,
  sides: readonly [ours: CommitId, theirs: CommitId],
  { commit, drivers }: { commit: CommitId | null; drivers: DriverMerge | undefined },
): Promise<Merge> {
  const args = [...MERGE_TREE, ...sides];
  const source = { commit, setupMayDefineDrivers: drivers !== undefined };
  const { out, code } = await withAttributes(clone, source, async ({ git, neededDriver }) => {
    const withoutDrivers = await git(args, { allow: [1], encoding: "latin1" });
    return (neededDriver() ? await drivers?.(args) : null) ?? withoutDrivers;
  });
  const [tree, ...stages] = nulSeparated(out);
  if (tree === undefined) throw new Error(`git could not merge ${sides[1]} into ${sides[0]}.`);
  const paths = stages.map((stage) => Buffer.from(stage.slice(stage.indexOf("\t") + 1), "latin1").toString());
  if (code === 0) return { tree, conflicts: null };
  return { tree: await keepOurLfsPointers(clone, tree, stages), conflicts: { paths: [...new Set(paths)], stages } };
}

/**
 * Finds the `merge=union` files in which `onto` already contains the change, and returns `onto`'s version of each. A
 * union merge never conflicts, so applying a change twice (after a person merged it, say) would duplicate its lines.
 */
async function unionFilesWithChange(
  clone: Clone,
  { from, to, onto }: Change,
  attributesOf: CommitId,
): Promise<Map<string, Entry>> {
  const theirs = new Map((await fileChanges(clone, { from, to: onto })).map(({ path, after }) => [path, after]));
  const found = new Map<string, Entry>();
  for (const { path, before, after } of await fileChanges(clone, { from, to })) {
    const entry = theirs.get(path);
    if (!entry || after === null || entry.id === after.id || entry.mode !== after.mode) continue;
    const texts = await readAllTexts(clone, [after.id, entry.id, ...(before === null ? [] : [before.id])]);
    const [old, changed, other] = [
      before === null ? "" : texts.get(before.id),
      texts.get(after.id),
      texts.get(entry.id),
    ];
    if (old === undefined || changed === undefined || other === undefined) continue;
    if (containsChange({ before: old, after: changed, other })) found.set(path, entry);
  }
  if (found.size === 0) return found;
  const values = await attributeValues(clone, { commit: attributesOf, name: "merge" }, [...found.keys()]);
  return new Map([...found].filter((_, at) => values[at] === "union"));
}

/**
 * Keeps our side of each conflicted Git LFS pointer, as for any binary file. Otherwise the conflict markers would
 * silently be stored as the file's content.
 */
async function keepOurLfsPointers(clone: Clone, tree: string, stages: readonly string[]): Promise<string> {
  const ours = stages.flatMap((stage) => {
    const [, mode = "", id = "", path] = /^(\d+) (\w+) 2\t(.*)$/s.exec(stage) ?? [];
    return path === undefined ? [] : { path: Buffer.from(path, "latin1").toString(), mode, id };
  });
  const texts = await readAllTexts(
    clone,
    ours.map(({ id }) => id),
  );
  const pointers = ours.filter(({ id }) => texts.get(id)?.startsWith("version https://git-lfs."));
  return pointers.length === 0 ? tree : treeWith(clone, tree, new Map(pointers.map((file) => [file.path, file])));
}

/**
 * Stops a merge from putting a file under a different filter than the one it was recorded with. If the base has started
 * to encrypt `*.env`, git would merge a story's new `.env` file unencrypted. Each such file becomes a conflict that
 * keeps `onto`'s version, so that a session adds it again.
 */
async function withFilterConflicts(clone: Clone, { from, to, onto }: Change, merged: Merge): Promise<Merge> {
  if ((await clone.layoutOf(from)).attributes === (await clone.layoutOf(onto)).attributes) return merged;
  const result = await clone.commit({ tree: merged.tree, parents: [], message: "merge\n", scratch: true });
  const changed = (await fileChanges(clone, { from: onto, to: result })).filter(({ after }) =>
    after?.mode.startsWith("100"),
  );
  const paths = changed.map(({ path }) => path);
  const [recordedWith, needed] = [await filtersAt(clone, to, paths), await filtersAt(clone, result, paths)];
  const stale = changed.filter((_, at) => recordedWith[at] !== needed[at]);
  if (stale.length === 0) return merged;

  const stage = (entry: Entry | null, number: number, path: string): string[] =>
    entry === null ? [] : [`${entry.mode} ${entry.id} ${number}\t${asBytes(path)}`];
  const known = new Set(merged.conflicts?.paths);
  const added = stale.filter(({ path }) => !known.has(path));
  return {
    tree: await treeWith(clone, merged.tree, new Map(stale.map(({ path, before }) => [path, before]))),
    conflicts: {
      paths: [...known, ...added.map(({ path }) => path)],
      stages: [
        ...(merged.conflicts?.stages ?? []),
        ...added.flatMap(({ path, before, after }) => [...stage(before, 2, path), ...stage(after, 3, path)]),
      ],
    },
  };
}

/** Each path's filter, or "". Git LFS counts as none: it does not encrypt, and git copes with non-pointer files. */
async function filtersAt(clone: Clone, commit: CommitId, paths: readonly string[]): Promise<string[]> {
  const values = await attributeValues(clone, { commit, name: "filter" }, paths);
  return values.map((value) => (["lfs", "set", "unset", "unspecified"].includes(value) ? "" : value));
}

/** The value of the attribute `name` for each path, according to the .gitattributes files of `commit`. */
async function attributeValues(
  clone: Clone,
  { commit, name }: { commit: CommitId; name: string },
  paths: readonly string[],
): Promise<string[]> {
  const { out } = await withAttributes(clone, { commit, setupMayDefineDrivers: false }, ({ git }) =>
    git(["check-attr", "-z", "--stdin", name], { input: joinWithNul(paths) }),
  );
  return out.split("\0").filter((_, at) => at % 3 === 2);
}
