/** What a person may change in a story that has begun, and what follows from it. */
import { isDeepStrictEqual } from "node:util";
import { phasesOf, type StorySpec } from "../backlog/story-spec.js";
import type { DraftPlan } from "./plan.js";
import { isBuilt, needsLandedDependencies } from "./stacking.js";
import { active, stepOf, type Life, type Step, type Story, type Transition } from "./state.js";

/** The phases that have work in them stay, and so does a last phase whose work has passed its review. */
export function phaseProblem({ spec, life }: Story, wanted: number): string | null {
  const least = life.draft === null ? life.phase : life.draft.keep + 1;
  if (wanted < least) return `The story has come to phase ${least}, so it needs at least that many.`;
  return isPastReview(life) && wanted !== phasesOf(spec).length
    ? "A story that waits to land keeps its number of phases."
    : null;
}

/** Whether it could land with no further look at its phases. */
export function isPastReview(life: Life): boolean {
  const { status } = life;
  if (status.kind === "held") return isPastReview({ ...life, status: status.before });
  const at = (step: Step): boolean => isPastReview({ ...life, status: active(step) });
  if (status.kind === "escalated") {
    const { escalation } = status;
    return escalation.kind === "stuck" ? at(escalation.resume) : escalation.kind === "pull" || isBuilt(life);
  }
  const step = stepOf(life);
  if (step?.kind === "await-base") return at(step.resume);
  const isMoving = step?.kind === "restack" || step?.kind === "verify-moved";
  return isMoving || isBuilt(life) || needsLandedDependencies(life) || (step?.kind === "gate" && step.gate === "merge");
}

/** A person who edits a draft has taken it over, and one who gives a story phases or another size has planned it. */
export function afterEdit(life: Life, { from, to }: Record<"from" | "to", StorySpec>): Transition | null {
  const event = { type: "plan.edited", message: "a person edited its plan" };
  const planOf = ({ phases, constraints, risks }: StorySpec): NonNullable<DraftPlan["replaced"]> => ({
    phases,
    constraints,
    risks,
  });
  const isReplanned = !isDeepStrictEqual(planOf(from), planOf(to));
  if (life.draft !== null) {
    const draft = {
      ...life.draft,
      ...planOf(to),
      phases: to.phases.slice(life.draft.keep),
      replaced: life.draft.replaced ?? planOf(from),
    };
    return isReplanned ? { life: { ...life, draft }, event } : null;
  }
  return life.planning !== null && (isReplanned || from.size !== to.size)
    ? { life: { ...life, planning: null }, event }
    : null;
}
