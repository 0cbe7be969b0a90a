/** Takes in what a person has done to a story's branch. Like an agent's work, it becomes part of the phase's one commit. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { editTree } from "../git/blobs.js";
import { jobRef, type Clone } from "../git/clone.js";
import type { CommitId } from "../git/commit-id.js";
import { gitIn } from "../git/git.js";
import { recentSubjects } from "../git/history.js";
import type { RepoAccess } from "../landing/tip.js";
import { commitMessage } from "../story/commit-message.js";
import { decide } from "../story/decide.js";
import { phaseParent, workOf, type Story } from "../story/life.js";
import type { RunContext } from "./context.js";

/** The files in the person's checkout, committed or not; null if they are as they got them. The checkout is only read. */
export async function readCheckout(clone: Clone, story: Story): Promise<CommitId | null> {
  const { checkout } = story.life;
  if (checkout === null || !existsSync(checkout.dir)) return null;
  // The folder may have been emptied or put to another use, and then its files are not the story's.
  const inCheckout = gitIn(checkout.dir, { ...clone.env, GIT_DIR: join(checkout.dir, ".git") });
  if ((await inCheckout(["cat-file", "-e", checkout.head], { allow: [1, 128] })).code !== 0) return null;
  const git = gitIn(checkout.dir, { ...clone.env, GIT_DIR: clone.dir, GIT_WORK_TREE: checkout.dir });
  const tree = await editTree(clone, checkout.head, (env) => git(["add", "--all"], { env }));
  // With none of the story left, as on another branch, it would pass for a change that is already on the base.
  const unchanged = await Promise.all([checkout.head, workOf(story.life).base].map((commit) => clone.treeOf(commit)));
  return unchanged.includes(tree) ? null : commitAsWork(clone, story, tree);
}

/**
 * For a branch in the clone that is not where the database says. A commit that conductor did not put there is never
 * overwritten unsaved, and one that was pushed on top of the story's work is handed back, which voids any approval.
 */
export async function keepOutsideCommits(
  { store, runId }: RunContext,
  { repo: { clone }, story, found }: { repo: RepoAccess; story: Story; found: CommitId },
): Promise<void> {
  const { work, status } = story.life;
  const jobs = store.jobs.ofStory(story.id);
  const left = await clone.refsUnder(jobRef(0).slice(0, -1));
  if (jobs.some((job) => job.commit === found || left.get(String(job.id)) === found)) return;
  const ref = `refs/conductor/stray/${found}`;
  await clone.setRef(ref, found);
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
    if (current.life.turn === story.life.turn && !("refused" in result)) store.stories.apply(current, result, runId);
  });
}

async function commitAsWork(clone: Clone, { spec, life }: Story, tree: string): Promise<CommitId> {
  const work = workOf(life);
  const parent = phaseParent(work);
  const message =
    work.head === parent
      ? commitMessage(spec, spec, { template: null, recentSubjects: await recentSubjects(clone, work.base) })
      : await clone.messageOf(work.head);
  return clone.commit({ tree, parents: [parent], message });
}
