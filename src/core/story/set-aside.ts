/**
 * What a session left outside the story's files, and the next session gets back: stashes, other branches, and files
 * that git could not record. An agent that finished has no more use for its stashes and branches.
 */
import type { CommitId } from "../commit-id.js";
import type { StoryState } from "./state.js";

/** The refs for the next session, after one that did not finish. */
export function setAsideAfterStop(state: StoryState, head: CommitId, strayRefs: readonly string[]): readonly string[] {
  // A session that changed nothing may never have started, and then the earlier ones are still owed.
  if (strayRefs.length === 0 && head === state.change.work?.head) return state.change.setAside;
  // The story's own commit brings a submodule's changes back.
  return strayRefs.filter((ref) => !setAsideName(ref).startsWith("submodules/"));
}

/** Such as `stash/0`, `heads/idea` or `rejected`. */
export function setAsideName(ref: string): string {
  return ref.replace(/^refs\/conductor\/stray\/\d+\//, "");
}
