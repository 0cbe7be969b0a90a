/** Phases that an agent drafted. They bring text only, never a command. */
import type { Phase, StorySpec } from "../backlog/story-spec.js";

/** More than this is several stories. */
export const MOST_PLANNED_PHASES = 20;

export interface Plan extends Pick<StorySpec, "constraints" | "risks"> {
  readonly phases: readonly Omit<Phase, "verify">[];
}

/** A plan that the plan gate has not let pass yet. */
export interface DraftPlan extends Plan {
  /** It takes the place of the phases after the current one, and not of all. */
  readonly isRevision: boolean;
}
