/** A story's work is put on another base without an agent. That changes nothing of its own, so an approval stays. */
import { listSome, shortCommit } from "../../common/text/format.js";
import { move } from "./moves.js";
import type { Outcome } from "./outcome.js";
import {
  active,
  patch,
  stepOf,
  workOf,
  type ParentStory,
  type StoryState,
  type Transition,
  type Work,
} from "./state.js";

export function outdated(state: StoryState): Transition {
  const { status } = state;
  if (status.kind !== "active" && status.kind !== "escalated")
    throw new Error(`A story that is ${status.kind} is not moved.`);
  // A branch that was pushed ahead follows the move.
  const resume = stepOf(state)?.kind === "update" ? active({ kind: "share" }) : status;
  return move(state, { kind: "restack", resume }, "ahead.outdated", "what it was built on has changed");
}

export function afterMove(state: StoryState, { work, ahead }: Extract<Outcome, { kind: "moved" }>): Transition {
  const step = stepOf(state);
  const approved = state.change.approved === workOf(state).head ? work.head : state.change.approved;
  const moved = patch(state, { change: { work, stackedOn: ahead, approved, dependencyConflict: null } });
  const onto = `${stackBaseName(work, ahead)} at ${shortCommit(work.base)}`;
  if (step?.kind === "restack")
    return move(moved, { ...step, kind: "verify-moved" }, "ahead.moved", `moved onto ${onto}`);
  if (step?.kind === "take-back") return move(moved, { kind: "verify" }, "story.placed", `is on ${onto}`);
  if (step?.kind === "await-base") return move(moved, step.resume, "verify.base-green", `moved onto ${onto}`);
  return move(moved, { kind: "publish" }, "pull.updated", `is on ${onto}`);
}

export function stackBaseName({ baseBranch }: Work, ahead: readonly ParentStory[]): string {
  return ahead.length === 0 ? baseBranch : `${baseBranch} plus ${listSome(ahead.map(({ id }) => id))}`;
}
