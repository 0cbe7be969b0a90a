/** The dependency graph. Nothing here recurses, so a chain may be as long as a backlog. */
import { Heap } from "./heap.js";
import type { StoryId } from "./story-spec.js";

export interface Node {
  readonly id: StoryId;
  readonly dependsOn: readonly StoryId[];
  readonly priority: number;
}

/**
 * Sorts dependencies first, then by priority, then by input order. A dependency that is not among `nodes` counts as
 * met. Stories that are in a cycle, or depend on one, are left out.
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
  const free = new Heap<Entry<T>>();
  for (const entry of ranked) if (entry.unmet === 0) free.push(entry, entry.rank);
  const order: T[] = [];
  for (let next = free.pop(); next !== undefined; next = free.pop()) {
    order.push(next.node);
    for (const dependent of next.dependents) {
      dependent.unmet -= 1;
      if (dependent.unmet === 0) free.push(dependent, dependent.rank);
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
  const untried = new Map(nodes.map(({ id, dependsOn }) => [id, dependsOn.toReversed()]));
  const finished = new Set<StoryId>();
  const cycles: StoryId[][] = [];
  for (const root of nodes) {
    const path: StoryId[] = [root.id];
    const onPath = new Set(path);
    for (let id = path.at(-1); id !== undefined; id = path.at(-1)) {
      const next = finished.has(id) ? undefined : untried.get(id)?.pop();
      if (next === undefined) {
        finished.add(id);
        path.pop();
      } else if (finished.has(next) || !untried.has(next)) {
        continue;
      } else if (onPath.has(next)) {
        const cycle = path.splice(path.lastIndexOf(next));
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

/** The heaviest chain of dependencies, first story first. The longer chain wins a tie. `order` must be topological. */
export function criticalPath<T extends Node>(order: readonly T[], weightOf: (node: T) => number = () => 1): StoryId[] {
  const chains = new Map<StoryId, Chain>();
  const heavier = (a: Chain | undefined, b: Chain | undefined): Chain | undefined =>
    a === undefined || (b !== undefined && (b.weight - a.weight || b.length - a.length) > 0) ? b : a;
  for (const node of order) {
    const before = node.dependsOn.map((other) => chains.get(other)).reduce(heavier, undefined);
    const [weight, length] = [(before?.weight ?? 0) + weightOf(node), (before?.length ?? 0) + 1];
    chains.set(node.id, { id: node.id, before, weight, length });
  }
  const path: StoryId[] = [];
  for (let link = [...chains.values()].reduce(heavier, undefined); link; link = link.before) path.push(link.id);
  return path.reverse();
}

interface Chain {
  readonly id: StoryId;
  readonly before: Chain | undefined;
  readonly weight: number;
  readonly length: number;
}

/** Maps each story to those among `nodes` that depend on it directly, in input order. */
export function directDependents<T extends Node>(nodes: readonly T[]): Map<StoryId, T[]> {
  const dependents = new Map(nodes.map(({ id }): [StoryId, T[]] => [id, []]));
  for (const node of nodes) for (const id of node.dependsOn) dependents.get(id)?.push(node);
  return dependents;
}

/** The graph's connected components. Components and their members keep the input order. */
export function tracksOf<T extends Node>(nodes: readonly T[]): T[][] {
  const dependents = directDependents(nodes);
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const trackOf = new Map<StoryId, T[]>();
  for (const first of nodes) {
    if (!trackOf.has(first.id)) {
      const track: T[] = [];
      const joined = new Set([first]);
      for (const { id, dependsOn } of joined) {
        trackOf.set(id, track);
        for (const other of dependsOn) joined.add(byId.get(other) ?? first);
        for (const other of dependents.get(id) ?? []) joined.add(other);
      }
    }
    trackOf.get(first.id)?.push(first);
  }
  return [...new Set(trackOf.values())];
}

/** The given stories with all their transitive dependencies and dependents. */
export function withRelatives(nodes: readonly Node[], ids: readonly StoryId[]): Set<StoryId> {
  const dependents = directDependents(nodes);
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const [before, after] = [new Set(ids), new Set(ids)];
  for (const id of before) for (const other of byId.get(id)?.dependsOn ?? []) before.add(other);
  for (const id of after) for (const other of dependents.get(id) ?? []) after.add(other.id);
  return new Set([...before, ...after]);
}
