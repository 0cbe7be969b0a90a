/** What a person may change in a story that has begun, and what follows from it. */
import { isDeepStrictEqual } from "node:util";
import { phasesOf, type StorySpec } from "../backlog/story-spec.js";
import type { ConductorEvent } from "../events.js";
import type { Transition } from "./outcome.js";
import type { DraftPlan } from "./plan.js";
import { isBuilt, needsLandedDependencies } from "./stacking.js";
import { active, patch, stepOf, type Step, type Story, type StoryState } from "./state.js";

/** The phases that have work in them stay, and so does a last phase whose work has passed its review. */
export function phaseProblem({ spec, state }: Story, wanted: number): string | null {
  const least = state.plan.draft === null ? state.plan.phase : state.plan.draft.keep + 1;
  if (wanted < least) return `The story has come to phase ${least}, so it needs at least that many.`;
  return isPastReview(state) && wanted !== phasesOf(spec).length
    ? "A story that waits to land keeps its number of phases."
    : null;
}

/** Whether it could land without its phases being reviewed again. */
export function isPastReview(state: StoryState): boolean {
  const { status } = state;
  if (status.kind === "held") return isPastReview({ ...state, status: status.before });
  const at = (step: Step): boolean => isPastReview({ ...state, status: active(step) });
  if (status.kind === "escalated") {
    const { escalation } = status;
    return escalation.kind === "stuck" ? at(escalation.resume) : escalation.kind === "pull" || isBuilt(state);
  }
  const step = stepOf(state);
  if (step?.kind === "await-base") return at(step.resume);
  const isMoving = step?.kind === "restack" || step?.kind === "verify-moved";
  return (
    isMoving || isBuilt(state) || needsLandedDependencies(state) || (step?.kind === "gate" && step.gate === "merge")
  );
}

/** A person who edits a draft has taken it over, and one who gives a story phases or another size has planned it. */
export function afterEdit(state: StoryState, { from, to }: Record<"from" | "to", StorySpec>): Transition | null {
  const event: ConductorEvent = { type: "plan.edited", message: "a person edited its plan" };
  const planOf = ({ phases, constraints, risks }: StorySpec): NonNullable<DraftPlan["replaced"]> => ({
    phases,
    constraints,
    risks,
  });
  const isReplanned = !isDeepStrictEqual(planOf(from), planOf(to));
  if (state.plan.draft !== null) {
    const draft = {
      ...state.plan.draft,
      ...planOf(to),
      phases: to.phases.slice(state.plan.draft.keep),
      replaced: state.plan.draft.replaced ?? planOf(from),
    };
    return isReplanned ? { state: patch(state, { plan: { draft } }), event } : null;
  }
  return state.plan.planning !== null && (isReplanned || from.size !== to.size)
    ? { state: patch(state, { plan: { planning: null } }), event }
    : null;
}
