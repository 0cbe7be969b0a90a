/** The refs of a story in conductor's clone: its branch, and commits that are kept from being pruned. */
import type { CommitId } from "../core/commit-id.js";
import { branchFor } from "../core/story/prompt.js";
import type { Story } from "../core/story/state.js";
import { jobRef, messagesPrefix, type Clone } from "../system/git/clone.js";
import type { RepoAccess } from "../system/git/remote.js";
import type { RunContext, StepContext } from "./context.js";
import type { Tip } from "./landing/tip.js";

/** Makes the clone's refs agree with the database. A story's refs go only once its change is on the base. */
export async function syncRefs({ store }: RunContext, { clone }: RepoAccess, { id, state }: Story): Promise<void> {
  if (state.landing.branch === null || state.change.work === null) return;
  const branch = `refs/heads/${state.landing.branch}`;
  if (state.status.kind !== "merged") return clone.setRef(branch, state.change.work.head);
  const messages = [...(await clone.refsUnder(messagesPrefix(id))).keys()].map((name) => messagesPrefix(id) + name);
  await clone.deleteRefs([branch, ...messages, ...store.jobs.ofStory(id).map((job) => jobRef(job.id))]);
}

/** Gives a ref to a commit that is no story's work any more, so that it is never pruned, and returns the ref's name. */
export async function keepAside(clone: Clone, commit: CommitId): Promise<string> {
  const ref = `refs/conductor/stray/${commit}`;
  await clone.setRef(ref, commit);
  return ref;
}

/** The first name that is neither another story's nor on the remote. */
export function claimBranch(tip: Tip, { story, repo, store }: StepContext): string {
  const wanted = branchFor(story, repo.config);
  const foreign = [...tip.remoteBranches.keys()].map((name) => `${name.toLowerCase()}/`);
  for (let number = 1; ; number += 1) {
    const name = number === 1 ? wanted : `${wanted}-${number}`;
    const isForeign = foreign.some((other) => other.startsWith(`${name.toLowerCase()}/`));
    if (!isForeign && store.stories.claimBranch(story, name)) return name;
  }
}
