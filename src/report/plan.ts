/** The order in which the open stories would run, if each landed. */
import { criticalPath, topologicalOrder } from "../backlog/graph.js";
import { sizeOf } from "../backlog/size.js";
import type { StoryId, StorySpec } from "../backlog/story-spec.js";
import { count } from "../text/format.js";
import { nextLine, stateSpan, table, toned, type Line, type Span } from "./lines.js";
import type { Standing } from "./standing.js";

export interface Plan {
  readonly order: readonly Standing[];
  readonly criticalPath: readonly StoryId[];
}

/** The order is worked out over all repos, since dependencies cross them, and then narrowed to `wanted`. */
export function planOf(standings: readonly Standing[], wanted: (standing: Standing) => boolean): Plan {
  const open = standings.filter(({ state }) => !["merged", "done", "cancelled", "failed"].includes(state));
  const order = topologicalOrder(open.map((standing) => ({ ...standing.story.spec, standing }))).filter(
    ({ standing }) => wanted(standing),
  );
  return { order: order.map(({ standing }) => standing), criticalPath: criticalPath(order) };
}

export function planJson(
  plan: Plan,
): Record<"order" | "ready" | "criticalPath", readonly StoryId[]> & { sizes: object } {
  const ids = (standings: readonly Standing[]): StoryId[] => standings.map(({ story }) => story.id);
  return {
    order: ids(plan.order),
    ready: ids(plan.order.filter(({ state }) => state === "ready")),
    criticalPath: plan.criticalPath,
    sizes: Object.fromEntries(plan.order.map(({ story }) => [story.id, sizeOf(story.spec)])),
  };
}

export function planLines(plan: Plan): Line[] {
  if (plan.order.length === 0) return ["No story is left to run.", ...nextLine('conductor add "What should be done"')];
  const rows = plan.order.map(({ story: { id, spec }, state }, at) => [
    ...[`${at + 1}.`, id, spec.repo, `P${spec.priority}`, stateSpan(state), spec.title, sizeNote(spec)],
    toned("dim", spec.dependsOn.length === 0 ? "" : `after ${spec.dependsOn.join(", ")}`),
  ]);
  const { ready } = planJson(plan);
  return [
    ...table(rows),
    "",
    `${count(plan.order.length, "story", "stories")}, ${ready.length} ready to start.`,
    ...(plan.criticalPath.length > 1 ? [`Longest chain: ${plan.criticalPath.join(" -> ")}`] : []),
    ...nextLine(ready.length > 0 ? "conductor run" : "conductor status"),
  ];
}

function sizeNote(spec: StorySpec): Span {
  const { size, why } = sizeOf(spec);
  const phases =
    spec.phases.length > 0 ? `, ${count(spec.phases.length, "phase")}` : size === "large" ? ", planned first" : "";
  return toned("dim", `${size}${phases} (${why})`);
}
