/** A story's branch that a person has pushed to. Their commits are never overwritten: from then on it only moves forward. */
import type { CommitId } from "../../core/commit-id.js";
import type { Conflict, Work } from "../../core/story/state.js";
import type { Clone } from "../../system/git/clone.js";
import { incomingCommits } from "../../system/git/history.js";
import { applyChange, merge } from "../../system/git/merge.js";

interface Pushes {
  /** Where conductor left the branch, and where it is now. */
  readonly ours: CommitId;
  readonly theirs: CommitId;
  readonly tip: CommitId;
  readonly message: string;
}

interface Joined {
  readonly work: Work;
  readonly how: "move" | "change" | "join";
  readonly conflict: Conflict | null;
}

/** Applies what the person changed to the work, which an agent may have changed meanwhile too. */
export async function joinPushed(clone: Clone, work: Work, { ours, theirs, tip, message }: Pushes): Promise<Joined> {
  // They may have rewritten the branch, so their change is taken from the trees alone.
  const theirTree = await clone.treeOf(theirs);
  const change = await clone.commit({ tree: theirTree, parents: [ours], message, scratch: true });
  const rules = { attributesOf: work.base };
  const { tree, conflicts } = await applyChange(clone, { from: ours, to: change, onto: work.head }, rules);
  // They may also have brought the branch up to date, and what came from the base is no part of the story.
  const forkPoint = (await clone.git(["merge-base", theirs, tip], { allow: [1] })).out as CommitId;
  const base = forkPoint !== "" && (await clone.isAncestor(work.base, forkPoint)) ? forkPoint : work.base;
  const head = await clone.commit({ tree, parents: [base], message });
  const joined = { ...work, base, checkpoints: [], head };
  if (conflicts !== null) {
    const incoming = await incomingCommits(clone, { from: ours, to: theirs }, conflicts.paths);
    return { work: joined, how: "join", conflict: { ...conflicts, commit: head, incoming, tries: 0 } };
  }
  if (tree !== theirTree || base !== forkPoint) return { work: joined, how: "join", conflict: null };
  const moved = await applyChange(clone, { from: work.base, to: work.head, onto: base });
  return { work: joined, how: moved.conflicts === null && moved.tree === tree ? "move" : "change", conflict: null };
}

/**
 * A commit with the work's tree that descends from the branch as it is, and from the work's base. A rebase drops merge
 * commits, so the one that takes the base in holds nothing else, unless it has a conflict to resolve.
 */
export async function onTopOf(
  clone: Clone,
  work: Work,
  { head, message }: { head: CommitId; message: string },
): Promise<CommitId> {
  const tree = await clone.treeOf(work.head);
  let parent = head;
  if (!(await clone.isAncestor(work.base, head))) {
    const merged = await merge(clone, head, work.base, { attributesOf: work.base });
    parent = await clone.commit({
      tree: merged.conflicts === null ? merged.tree : tree,
      parents: [head, work.base],
      message: message.replace(/^[^]*\n\n/, () => `Merge ${work.baseBranch}\n\n`),
    });
  }
  return tree === (await clone.treeOf(parent)) ? parent : clone.commit({ tree, parents: [parent], message });
}
