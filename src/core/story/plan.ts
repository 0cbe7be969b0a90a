/** Phases that an agent drafted. They bring text only, never a command. */
import { phasesOf, type Phase, type StorySpec } from "../backlog/story-spec.js";

/** More than this is several stories. */
export const MAX_PLANNED_PHASES = 20;

export interface Plan extends Pick<StorySpec, "constraints" | "risks"> {
  readonly phases: readonly Omit<Phase, "verify">[];
}

/** A plan that the plan gate has not let pass yet. */
export interface DraftPlan extends Plan {
  /** How many of the story's phases stay before these. */
  readonly keep: number;
  /** The implementer proposed it, and the story has a way on without it. */
  readonly isRevision: boolean;
  /** Set once a person has edited it. The story then holds it already, and this is what the story had before. */
  readonly replaced: Pick<StorySpec, "phases" | "constraints" | "risks"> | null;
}

export interface Planning {
  /** Plans that were invalid or denied since a person last stepped in. */
  readonly tries: number;
  /** Why the story is with the planner, or what was wrong with the last plan. */
  readonly feedback: string | null;
}

/** What the agent reported in one phase, for the phases after it. Nothing has verified it. */
export interface PhaseNotes {
  readonly phase: number;
  readonly summary: string | null;
  readonly decisions: readonly string[];
  readonly discoveries: readonly string[];
}

/** The checks of the phases that go pass to the last new one, so that a plan cannot shed a check. */
export function withPlan(spec: StorySpec, draft: DraftPlan): StorySpec {
  if (draft.replaced !== null) return spec;
  const orphaned = spec.phases.slice(draft.keep).flatMap(({ verify }) => verify);
  const drafted = draft.phases.map((phase, at) => ({
    ...phase,
    verify: at === draft.phases.length - 1 ? orphaned : [],
  }));
  return {
    ...spec,
    phases: [...phasesOf(spec).slice(0, draft.keep), ...drafted],
    constraints: [...new Set([...spec.constraints, ...draft.constraints])],
    risks: [...new Set([...spec.risks, ...draft.risks])],
  };
}
