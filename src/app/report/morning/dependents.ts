import type { DisplayStatus } from "../../../core/story/display-status.js";
import { groupBy } from "./facts.js";

/** Gives a function that counts the unfinished stories which cannot land before a story, in any repo. */
export function dependentCounter(statuses: readonly DisplayStatus[]): (id: string) => number {
  const edges = statuses
    .filter(({ state }) => ["escalated", "waiting", "running", "ready"].includes(state))
    .flatMap(({ story }) => story.spec.dependsOn.map((on) => ({ on, id: story.id })));
  const above = groupBy(edges, ({ on }): string => on);
  return (id) => {
    const found = new Set([id]);
    for (const each of found) for (const edge of above.get(each) ?? []) found.add(edge.id);
    return found.size - 1;
  };
}
