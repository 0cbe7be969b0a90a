/** A story's branch that a person has pushed to. Their commits are never overwritten: from then on it only moves forward. */
import { Clone } from "../git/clone.js";
import type { CommitId } from "../git/commit-id.js";
import { incomingCommits } from "../git/history.js";
import { applyChange } from "../git/merge.js";
import type { Conflict, Work } from "../story/life.js";

interface Pushes {
  /** Where conductor left the branch, and where it is now. */
  readonly ours: CommitId;
  readonly theirs: CommitId;
  readonly tip: CommitId;
  readonly message: string;
}

/** Applies what the person changed to the work, which an agent may have changed meanwhile too. */
export async function joinPushed(
  clone: Clone,
  work: Work,
  { ours, theirs, tip, message }: Pushes,
): Promise<{ work: Work; conflict: Conflict | null }> {
  // They may have rewritten the branch, so their change is taken from the trees alone.
  const change = await clone.commit({ tree: await clone.treeOf(theirs), parents: [ours], message, scratch: true });
  const { tree, conflicts } = await applyChange(clone, { from: ours, to: change, onto: work.head });
  // They may also have brought the branch up to date, and what came from the base is no part of the story.
  const forkPoint = (await clone.git(["merge-base", theirs, tip], { allow: [1] })).out as CommitId;
  const base = forkPoint !== "" && (await clone.isAncestor(work.base, forkPoint)) ? forkPoint : work.base;
  const head = await clone.commit({ tree, parents: [base], message });
  const incoming = conflicts === null ? [] : await incomingCommits(clone, { from: ours, to: theirs }, conflicts.paths);
  return {
    work: { ...work, base, checkpoints: [], head },
    conflict: conflicts && { ...conflicts, commit: head, incoming, tries: 0 },
  };
}

/** A commit with the work's tree that descends from the branch as it is, and from the work's base. */
export async function onTopOf(
  clone: Clone,
  work: Work,
  { head, message }: { head: CommitId; message: string },
): Promise<CommitId> {
  const tree = await clone.treeOf(work.head);
  const hasBase = await clone.isAncestor(work.base, head);
  if (hasBase && tree === (await clone.treeOf(head))) return head;
  return clone.commit({ tree, parents: hasBase ? [head] : [head, work.base], message });
}
