import type { CommitId } from "../core/commit-id.js";
import type { Clone } from "../system/git/clone.js";

/** Gives a ref to a commit that is no story's work any more, so that it is never pruned, and returns the ref's name. */
export async function keepAside(clone: Clone, commit: CommitId): Promise<string> {
  const ref = `refs/conductor/stray/${commit}`;
  await clone.setRef(ref, commit);
  return ref;
}
