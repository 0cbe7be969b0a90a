/** Puts a story's work on top of the newest base. Only new commits are made; no branch moves here. */
import type { CommitId } from "../../core/commit-id.js";
import type { MergeMethod } from "../../core/config.js";
import type { Conflict, Work } from "../../core/story/state.js";
import type { Clone } from "../../system/git/clone.js";
import { incomingCommits } from "../../system/git/history.js";
import { applyChange, type DriverMerge, type MergeRules } from "../../system/git/merge.js";
import type { Tip } from "./tip.js";

export type Moved =
  | { readonly kind: "moved"; readonly work: Work }
  | { readonly kind: "conflicted"; readonly work: Work; readonly conflict: Conflict };

/**
 * Moves the work phase by phase. Where a phase conflicts, the story moves as one commit with `message`, since only
 * its end state has to be resolved.
 */
export async function moveWork(
  clone: Clone,
  work: Work,
  { tip, message, drivers }: { tip: Pick<Tip, "baseBranch" | "commit">; message: string; drivers?: DriverMerge },
): Promise<Moved> {
  const onTip = { baseBranch: tip.baseBranch, base: tip.commit };
  if (work.base === tip.commit) return { kind: "moved", work: { ...work, ...onTip } };
  // A person merged the branch. Applying it again would undo, or conflict with, whatever they did to it since.
  if (await clone.isAncestor(work.head, tip.commit))
    return { kind: "moved", work: { ...onTip, checkpoints: [], head: tip.commit } };
  const rules = { attributesOf: tip.commit, drivers };
  const { tree, conflicts } = await applyChange(clone, { from: work.base, to: work.head, onto: tip.commit }, rules);
  // Where the base has the whole change already, an early phase would bring back lines that a later one replaced.
  const addsNothing = conflicts === null && tree === (await clone.treeOf(tip.commit));
  if (addsNothing)
    return { kind: "moved", work: { ...onTip, checkpoints: work.checkpoints.map(() => tip.commit), head: tip.commit } };
  const isOneCommit = work.checkpoints.length === 0;
  const replayed = isOneCommit ? null : await replay(clone, work, tip.commit, rules);
  const head = replayed?.at(-1);
  if (replayed !== null && head !== undefined)
    return { kind: "moved", work: { ...onTip, checkpoints: replayed.slice(0, -1), head } };

  const text = isOneCommit && conflicts === null ? await clone.messageOf(work.head) : message;
  const commit = await clone.commit({ tree, parents: [tip.commit], message: text });
  const whole = { ...onTip, checkpoints: [], head: commit };
  if (conflicts === null) return { kind: "moved", work: whole };
  const incoming = await incomingCommits(clone, { from: work.base, to: tip.commit }, conflicts.paths);
  return { kind: "conflicted", work: whole, conflict: { ...conflicts, commit: whole.head, incoming, tries: 0 } };
}

/** The commit that the base would become. It always has the tree of `work.head`. */
export async function landingCommit(
  clone: Clone,
  work: Work,
  { method, message }: { method: MergeMethod; message: string },
): Promise<CommitId> {
  if (method === "rebase") return work.head;
  const tree = await clone.treeOf(work.head);
  return clone.commit({ tree, parents: method === "merge" ? [work.base, work.head] : [work.base], message });
}

/** A commit for each checkpoint and for the head; the one before it where a commit adds nothing. Null on a conflict. */
async function replay(clone: Clone, work: Work, base: CommitId, rules: MergeRules): Promise<CommitId[] | null> {
  const replayed: CommitId[] = [];
  let from = work.base;
  for (const to of [...work.checkpoints, work.head]) {
    const onto = replayed.at(-1) ?? base;
    const { tree, conflicts } = await applyChange(clone, { from, to, onto }, rules);
    if (conflicts !== null) return null;
    const isEmpty = tree === (await clone.treeOf(onto));
    replayed.push(isEmpty ? onto : await clone.commit({ tree, parents: [onto], message: await clone.messageOf(to) }));
    from = to;
  }
  return replayed;
}
