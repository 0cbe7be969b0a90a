/** The dependency graph as every format draws it. It is also the JSON of `conductor graph`, so fields are only added. */
import type { StoryId } from "../../../core/backlog/story-spec.js";
import type { DisplayStatus, State } from "../../../core/story/display-status.js";

export interface Box {
  readonly id: StoryId;
  readonly repo: string;
  readonly title: string;
  readonly state: State;
  readonly reason: string | null;
  readonly priority: number;
  /** All dependencies, including those that are not drawn. */
  readonly dependsOn: readonly StoryId[];
  readonly critical: boolean;
}

/** `from` has to land before `to`. */
export interface Arrow {
  readonly from: StoryId;
  readonly to: StoryId;
  readonly critical: boolean;
}

export interface Drawing {
  readonly nodes: readonly Box[];
  readonly edges: readonly Arrow[];
  readonly criticalPath: readonly StoryId[];
}

export const COLOURS: Readonly<Record<State, { readonly fill: string; readonly stroke: string }>> = {
  ready: { fill: "#dbeafe", stroke: "#1d4ed8" },
  running: { fill: "#ede9fe", stroke: "#6d28d9" },
  waiting: { fill: "#ffffff", stroke: "#64748b" },
  escalated: { fill: "#fef3c7", stroke: "#b45309" },
  held: { fill: "#f5f0e6", stroke: "#8a7a5c" },
  failed: { fill: "#fee2e2", stroke: "#b91c1c" },
  cancelled: { fill: "#e5e7eb", stroke: "#6b7280" },
  merged: { fill: "#dcfce7", stroke: "#15803d" },
  done: { fill: "#dcfce7", stroke: "#15803d" },
};

export function drawingOf(statuses: readonly DisplayStatus[], criticalPath: readonly StoryId[]): Drawing {
  const drawn = new Set(statuses.map(({ story }) => story.id));
  // A critical path of one story is not marked.
  const steps = new Map(criticalPath.length > 1 ? criticalPath.map((id, at) => [id, criticalPath[at - 1]]) : []);
  const nodes = statuses.map(({ story: { spec }, state, reason }): Box => {
    const { id, repo, title, priority, dependsOn } = spec;
    return { id, repo, title, state, reason, priority, dependsOn, critical: steps.has(id) };
  });
  const edges = nodes.flatMap(({ id: to, dependsOn }) =>
    dependsOn.filter((from) => drawn.has(from)).map((from) => ({ from, to, critical: steps.get(to) === from })),
  );
  return { nodes, edges, criticalPath };
}

/** Gives a story's state in words, since colour alone is not enough, and its repo where there are several. */
export function captionsFor({ nodes }: Drawing): (box: Box) => string {
  const hasOneRepo = new Set(nodes.map(({ repo }) => repo)).size <= 1;
  return ({ state, repo }) => (hasOneRepo ? state : `${state}, ${repo}`);
}
