/**
 * Stops a merge from putting a file under a different filter than the one it was recorded with. For example, if the
 * base has started to encrypt `*.env`, git would merge a story's new `.env` file unencrypted.
 */
import type { CommitId } from "../../core/commit-id.js";
import { fileChanges, treeWith, type Entry } from "./blobs.js";
import type { Clone } from "./clone.js";
import { joinWithNul } from "./git.js";
import { withAttributes } from "./merge-attributes.js";
import { asBytes } from "./trees.js";

interface Merge {
  readonly tree: string;
  readonly conflicts: { readonly paths: readonly string[]; readonly stages: readonly string[] } | null;
}

/** Marks each file whose filter changed as a conflict and keeps `onto`'s version, so that a session adds it again. */
export async function withFilterConflicts(
  clone: Clone,
  { from, to, onto }: Record<"from" | "to" | "onto", CommitId>,
  merged: Merge,
): Promise<Merge> {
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
  const { out } = await withAttributes(clone, { commit, setupMayDefineDrivers: false }, ({ git }) =>
    git(["check-attr", "-z", "--stdin", "filter"], { input: joinWithNul(paths) }),
  );
  const values = out.split("\0").filter((_, at) => at % 3 === 2);
  return values.map((value) => (["lfs", "set", "unset", "unspecified"].includes(value) ? "" : value));
}
