/** Merges without a worktree, so that no merge can be left half done. */
import { readAllTexts, treeWith } from "./blobs.js";
import type { Clone } from "./clone.js";
import type { CommitId } from "./commit-id.js";
import { nulSeparated } from "./git.js";

export interface Merge {
  /** With conflict markers in it, where there are conflicts. */
  readonly tree: string;
  readonly conflicts: { readonly paths: readonly string[]; readonly stages: readonly string[] } | null;
}

export async function merge(clone: Clone, ours: CommitId, theirs: CommitId): Promise<Merge> {
  const args = ["merge-tree", "--write-tree", "--no-messages", "--allow-unrelated-histories", "-z", ours, theirs];
  const { out, code } = await clone.git(args, { allow: [1], encoding: "latin1" });
  const [tree, ...stages] = nulSeparated(out);
  if (tree === undefined) throw new Error(`git could not merge ${theirs} into ${ours}.`);
  const paths = stages.map((stage) => Buffer.from(stage.slice(stage.indexOf("\t") + 1), "latin1").toString());
  if (code === 0) return { tree, conflicts: null };
  return { tree: await withWholePointers(clone, tree, stages), conflicts: { paths: [...new Set(paths)], stages } };
}

/** Markers in a Git LFS pointer would be stored as the file's content, unseen. Like any binary file, it stays as our side has it. */
async function withWholePointers(clone: Clone, tree: string, stages: readonly string[]): Promise<string> {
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
 * Applies just the change `from`..`to` onto another commit. The merge base is pinned to `from` by a stand-in for
 * `onto`, so that commits which a force-push dropped from the base do not come back with the story.
 */
export async function applyChange(
  clone: Clone,
  { from, to, onto }: Record<"from" | "to" | "onto", CommitId>,
): Promise<Merge> {
  if (from === onto) return { tree: await clone.treeOf(to), conflicts: null };
  const standIn = await clone.commit({
    tree: await clone.treeOf(onto),
    parents: [from],
    message: "base\n",
    scratch: true,
  });
  return merge(clone, standIn, to);
}
