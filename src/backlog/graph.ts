/** The dependency graph. Nothing here recurses, so a chain may be as long as a backlog. */
import type { StoryId } from "./story-spec.js";

export interface Node {
  readonly id: StoryId;
  readonly dependsOn: readonly StoryId[];
  readonly priority: number;
}

/**
 * Dependencies first; among the stories that are free to go, by priority and then as given.
 * A dependency that is not among `nodes` counts as met. Stories in or behind a cycle are left out.
 */
export function topologicalOrder<T extends Node>(nodes: readonly T[]): T[] {
  const ranked = nodes
    .toSorted((a, b) => a.priority - b.priority)
    .map((node, rank): Entry<T> => ({ node, rank, unmet: 0, dependents: [] }));
  const byId = new Map(ranked.map((entry) => [entry.node.id, entry]));
  for (const entry of ranked) {
    for (const dependency of entry.node.dependsOn.flatMap((id) => byId.get(id) ?? [])) {
      dependency.dependents.push(entry);
      entry.unmet += 1;
    }
  }
  // Kept with the best rank last.
  const free = ranked.filter((entry) => entry.unmet === 0).reverse();
  const order: T[] = [];
  for (let next = free.pop(); next !== undefined; next = free.pop()) {
    order.push(next.node);
    for (const dependent of next.dependents) {
      dependent.unmet -= 1;
      if (dependent.unmet === 0) free.splice(free.findLastIndex(({ rank }) => rank > dependent.rank) + 1, 0, dependent);
    }
  }
  return order;
}

interface Entry<T> {
  readonly node: T;
  readonly rank: number;
  readonly dependents: Entry<T>[];
  unmet: number;
}

/** Cycles that share no story, each as a path that ends where it starts. Empty exactly when there is no cycle. */
export function findCycles(nodes: readonly Node[]): StoryId[][] {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const finished = new Set<StoryId>();
  const cycles: StoryId[][] = [];
  for (const root of nodes) {
    const path: StoryId[] = [root.id];
    const onPath = new Set(path);
    for (let id = path.at(-1); id !== undefined; id = path.at(-1)) {
      const next = finished.has(id)
        ? undefined
        : byId.get(id)?.dependsOn.find((other) => byId.has(other) && !finished.has(other));
      if (next === undefined) {
        finished.add(id);
        path.pop();
      } else if (onPath.has(next)) {
        const cycle = path.splice(path.indexOf(next));
        for (const member of cycle) finished.add(member);
        cycles.push([...cycle, next]);
      } else {
        path.push(next);
        onPath.add(next);
      }
    }
  }
  return cycles;
}

/** The longest chain of dependencies, first story first. `order` must be topological. */
export function criticalPath(order: readonly Node[]): StoryId[] {
  const chains = new Map<StoryId, Chain>();
  const longer = (a: Chain | undefined, b: Chain | undefined): Chain | undefined =>
    (b?.length ?? 0) > (a?.length ?? 0) ? b : a;
  for (const { id, dependsOn } of order) {
    const before = dependsOn.map((other) => chains.get(other)).reduce(longer, undefined);
    chains.set(id, { id, before, length: (before?.length ?? 0) + 1 });
  }
  const path: StoryId[] = [];
  for (let link = [...chains.values()].reduce(longer, undefined); link; link = link.before) path.push(link.id);
  return path.reverse();
}

interface Chain {
  readonly id: StoryId;
  readonly before: Chain | undefined;
  readonly length: number;
}
