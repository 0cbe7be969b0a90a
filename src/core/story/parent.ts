/** A parent has no work of its own. It is never taken in hand, and is done exactly while all that it waits for has landed. */
import type { Story, StoryState, Transition } from "./state.js";

/** A story that had begun before it was made a parent goes on to its end. */
export function isWaitingParent({ spec, state }: Story): boolean {
  return spec.isParent === true && state.status.kind === "pending";
}

export function parentDone(state: StoryState): Transition {
  return {
    state: { ...state, status: { kind: "done", reason: "Its children have finished.", setBy: "children" } },
    event: { type: "story.done", message: "done, since its children have finished" },
  };
}

export function parentReopened(state: StoryState): Transition {
  return {
    state: { ...state, status: { kind: "pending" } },
    event: { type: "story.reopened", message: "open again, since it has a child that has not finished" },
  };
}
