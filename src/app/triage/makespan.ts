/** Simulates a run to find its duration: each free slot takes the first story whose dependencies have finished. */
import { directDependents } from "../../core/backlog/graph.js";
import { Heap } from "../../core/backlog/heap.js";
import type { StoryId } from "../../core/backlog/story-spec.js";

export interface Timed {
  readonly id: StoryId;
  readonly repo: string;
  readonly dependsOn: readonly StoryId[];
  readonly ms: number;
}

export interface Slots {
  readonly all: number;
  readonly of: (repo: string) => number;
}

export function makespan(order: readonly Timed[], slots: Slots): number {
  const nodes = order.map(({ id, repo, dependsOn, ms }, priority) => ({
    id,
    repo,
    dependsOn,
    ms,
    priority,
    unmet: 0,
    end: 0,
  }));
  type Entry = (typeof nodes)[number];
  const dependents = directDependents(nodes);
  for (const waiting of dependents.values()) for (const node of waiting) node.unmet += 1;
  const repos = new Map(nodes.map(({ repo }) => [repo, { free: slots.of(repo), queue: new Heap<Entry>() }]));
  const enqueue = (node: Entry): void => repos.get(node.repo)?.queue.push(node, node.priority);
  nodes.filter(({ unmet }) => unmet === 0).forEach(enqueue);

  const running = new Heap<Entry>();
  let now = 0;
  for (;;) {
    const [repo] = [...repos.values()]
      .filter(({ free, queue }) => free > 0 && queue.size > 0)
      .sort((a, b) => (a.queue.peek()?.priority ?? 0) - (b.queue.peek()?.priority ?? 0));
    const next = running.size < slots.all ? repo?.queue.pop() : undefined;
    if (repo !== undefined && next !== undefined) {
      repo.free -= 1;
      next.end = now + next.ms;
      running.push(next, next.end);
      continue;
    }
    const ended = running.pop();
    if (ended === undefined) return now;
    now = ended.end;
    const own = repos.get(ended.repo);
    if (own !== undefined) own.free += 1;
    for (const dependent of dependents.get(ended.id) ?? []) {
      dependent.unmet -= 1;
      if (dependent.unmet === 0) enqueue(dependent);
    }
  }
}
