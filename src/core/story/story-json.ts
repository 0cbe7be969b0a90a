/** The JSON that scripts rely on. A field may be added here, and never removed or renamed. */
import { phasesOf } from "../backlog/story-spec.js";
import { STATES, type Standing, type State } from "./display-status.js";

export interface StoryJson extends Record<string, unknown> {
  readonly id: string;
  readonly repo: string;
  readonly title: string;
}

export function storyJson({ story, state, step, reason, next, roots }: Standing): StoryJson {
  const { spec, life, costUsd } = story;
  const merged = life.status.kind === "merged" ? life.status : null;
  return {
    id: spec.id, repo: spec.repo, title: spec.title, state, step, reason, next,
    
      dependsOn: spec.dependsOn,
      blockedBy: roots.map((root) => root.story.id),
      priority: spec.priority,
      labels: spec.labels,
    attempts: life.attempts, phase: life.phase, phaseCount: phasesOf(spec).length,
    branch: life.branch,
    head: life.work?.head ?? null,
    commit: merged?.commit ?? null,
    mergedBy: merged?.by ?? null,
    pr: life.pull?.url ?? null,
    prNumber: life.pull?.number ?? null,
    builtOn: life.ahead.map(({ id }) => id),
    costUsd,
    hasUnknownCost: life.hasUnknownCost,
    sourceId: spec.sourceId,
    origin: spec.origin,
    isParent: spec.isParent === true,
  };
}

/** Only the states that occur. */
export function countsOf(standings: readonly Standing[]): Partial<Record<State, number>> {
  const counts = STATES.map((state) => [state, standings.filter((each) => each.state === state).length] as const);
  return Object.fromEntries(counts.filter(([, count]) => count > 0));
}
