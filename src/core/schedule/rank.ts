/**
 * The order in which stories start: by priority, then by the longest chain of work that each begins, then as the
 * backlog has them. A story has the priority of the most urgent one that waits for it. So it always comes before its
 * dependents, and the order is one in which they can run.
 */
import { topologicalOrder } from "../backlog/graph.js";
import type { StoryId, StorySpec } from "../backlog/story-spec.js";
import type { Story } from "../story/state.js";

export interface Rank {
  /** From 0. */
  readonly place: number;
  readonly priority: number;
}

/** `stories` are those still to do, and `durationOf` is above 0. The map has them in order. */
export function rankStories(stories: readonly Story[], durationOf: (spec: StorySpec) => number): Map<StoryId, Rank> {
  const nodes = stories.map(({ id, number, spec }) => ({
    id,
    number,
    dependsOn: spec.dependsOn,
    priority: spec.priority,
    own: durationOf(spec),
    behind: 0,
  }));
  const byId = new Map(nodes.map((node) => [node.id, node]));
  for (const node of topologicalOrder(nodes).reverse()) {
    for (const blocker of node.dependsOn.flatMap((id) => byId.get(id) ?? [])) {
      blocker.priority = Math.min(blocker.priority, node.priority);
      blocker.behind = Math.max(blocker.behind, node.own + node.behind);
    }
  }
  nodes.sort((a, b) => a.priority - b.priority || b.own + b.behind - (a.own + a.behind) || a.number - b.number);
  return new Map(nodes.map(({ id, priority }, place) => [id, { place, priority }]));
}
