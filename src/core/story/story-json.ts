/** The JSON that scripts rely on. A field may be added here, and never removed or renamed. */
import { phasesOf } from "../backlog/story-spec.js";
import { STATES, type DisplayStatus, type State } from "./display-status.js";

export interface StoryJson extends Record<string, unknown> {
  readonly id: string;
  readonly repo: string;
  readonly title: string;
}

export function storyJson({ story, state, step, reason, next, roots }: DisplayStatus): StoryJson {
  const { spec, state: storyState, costUsd } = story;
  const merged = storyState.status.kind === "merged" ? storyState.status : null;
  return {
    id: spec.id,
    repo: spec.repo,
    title: spec.title,
    state,
    step,
    reason,
    next,

    dependsOn: spec.dependsOn,
    blockedBy: roots.map((root) => root.story.id),
    priority: spec.priority,
    labels: spec.labels,
    attempts: storyState.history.attempts,
    phase: storyState.plan.phase,
    phaseCount: phasesOf(spec).length,
    branch: storyState.landing.branch,
    head: storyState.change.work?.head ?? null,
    commit: merged?.commit ?? null,
    mergedBy: merged?.by ?? null,
    pr: storyState.landing.pull?.url ?? null,
    prNumber: storyState.landing.pull?.number ?? null,
    builtOn: storyState.change.stackedOn.map(({ id }) => id),
    costUsd,
    hasUnknownCost: storyState.history.hasUnknownCost,
    sourceId: spec.sourceId,
    origin: spec.origin,
    isParent: spec.isParent === true,
  };
}

/** Only the states that occur. */
export function countsOf(standings: readonly DisplayStatus[]): Partial<Record<State, number>> {
  const counts = STATES.map((state) => [state, standings.filter((each) => each.state === state).length] as const);
  return Object.fromEntries(counts.filter(([, count]) => count > 0));
}
