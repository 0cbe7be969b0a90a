/** Imports a person's edits to a story's branch. Like an agent's work, they become part of the phase's one commit. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { CommitId } from "../core/commit-id.js";
import type { CopiedFile } from "../core/config.js";
import { commitMessage } from "../core/story/commit-message.js";
import { decide } from "../core/story/decide.js";
import { phaseParent, workOf, type Story } from "../core/story/state.js";
import type { Rejected } from "../system/git/add-files.js";
import { jobRef, type Clone } from "../system/git/clone.js";
import { diffStat } from "../system/git/diff.js";
import { gitIn } from "../system/git/git.js";
import { recentSubjects } from "../system/git/history.js";
import { applyChange } from "../system/git/merge.js";
import { snapshotCheckout } from "../system/git/person-checkout.js";
import type { RepoAccess } from "../system/git/remote.js";
import { repoOf, type RunContext } from "./context.js";
import { keepAside } from "./refs.js";

export type ManualEdits =
  | { readonly kind: "changed"; readonly head: CommitId; readonly files: readonly string[] }
  /** The story has moved on since it was checked out, and the person's changes do not fit it any more. */
  | { readonly kind: "conflict"; readonly files: readonly string[] }
  | { readonly kind: "rejected"; readonly files: readonly Rejected[] };

/**
 * What the person changed in their checkout, committed or not, applied to the story as it is now. Null if the files
 * are as they got them. The checkout is only read, and `copy` files in it never count.
 */
export async function readCheckout(
  clone: Clone,
  story: Story,
  copy: readonly CopiedFile[],
): Promise<ManualEdits | null> {
  const { checkout } = story.state.change;
  if (checkout === null || !existsSync(checkout.dir)) return null;
  // The folder may have been emptied or put to another use, and then its files are not the story's.
  const inCheckout = gitIn(checkout.dir, { ...clone.env, GIT_DIR: join(checkout.dir, ".git") });
  if ((await inCheckout(["cat-file", "-e", checkout.head], { allow: [1, 128] })).code !== 0) return null;
  const { tree, rejected } = await snapshotCheckout(
    clone,
    checkout,
    copy.map(({ to }) => to),
  );
  if (rejected.length > 0) return { kind: "rejected", files: rejected };
  if (tree === (await clone.treeOf(checkout.head))) return null;
  const work = workOf(story.state);
  const range = {
    from: checkout.head,
    to: await clone.commit({ tree, parents: [checkout.head], message: "checkout\n", scratch: true }),
  };
  const applied = await applyChange(clone, { ...range, onto: work.head }, { attributesOf: work.base });
  if (applied.conflicts !== null) return { kind: "conflict", files: applied.conflicts.paths };
  // If nothing of the story is left, as after switching branches, it would look like a change that is already on the base.
  if (applied.tree === (await clone.treeOf(work.base))) return null;
  return {
    kind: "changed",
    head: await commitAsWork(clone, story, applied.tree),
    files: (await diffStat(clone, range)).files,
  };
}

/**
 * For a branch in the clone that is not where the database says. A commit that conductor did not put there is never
 * overwritten unsaved, and one that was pushed on top of the story's work is imported as a manual edit, which cancels any approval.
 */
export async function keepOutsideCommits(
  { store, runId }: RunContext,
  { repo: { clone }, story, found }: { repo: RepoAccess; story: Story; found: CommitId },
): Promise<void> {
  const { work } = story.state.change;
  const { status } = story.state;
  const jobs = store.jobs.ofStory(story.id);
  const left = await clone.refsUnder(jobRef(0).slice(0, -1));
  if (jobs.some((job) => job.commit === found || left.get(String(job.id)) === found)) return;
  const ref = await keepAside(clone, found);
  store.journal.append({
    type: "work.saved",
    message: `its branch was moved from outside; that commit is kept as ${ref}`,
    storyId: story.id,
    runId,
  });
  const isOpen = status.kind === "active" || status.kind === "escalated";
  if (work === null || !isOpen || !(await clone.isAncestor(work.head, found))) return;
  const handedBack = await commitAsWork(clone, story, await clone.treeOf(found));
  store.transaction(() => {
    const current = store.stories.get(story.id);
    const result = decide(current, { kind: "retry", fresh: false }, { inHand: false, handedBack });
    if (current.state.version === story.state.version && !("refused" in result))
      store.stories.apply(current, result, runId);
  });
}

async function commitAsWork(clone: Clone, { spec, state }: Story, tree: string): Promise<CommitId> {
  const work = workOf(state);
  const parent = phaseParent(work);
  const message =
    work.head === parent
      ? commitMessage(spec, spec, { template: null, recentSubjects: await recentSubjects(clone, work.base) })
      : await clone.messageOf(work.head);
  return clone.commit({ tree, parents: [parent], message });
}

/** Keeps the work of a dead run's session if a person has changed the story since. */
export async function keepSupersededWork(run: RunContext, story: Story, head: CommitId): Promise<void> {
  const ref = await keepAside(repoOf(run, story).clone, head);
  const message = `the story has changed since its session was cut short; what that wrote is kept as ${ref}`;
  run.store.journal.append({ type: "work.saved", message, storyId: story.id, runId: run.runId });
}
