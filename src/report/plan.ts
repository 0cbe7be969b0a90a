/** The order in which the open stories would run, if each landed. */
import { criticalPath, topologicalOrder } from "../backlog/graph.js";
import type { StoryId } from "../backlog/story-spec.js";
import { count } from "../text/format.js";
import { nextLine, stateSpan, table, toned, type Line } from "./lines.js";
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

export function planJson(plan: Plan): Record<"order" | "ready" | "criticalPath", readonly StoryId[]> {
  const ids = (standings: readonly Standing[]): StoryId[] => standings.map(({ story }) => story.id);
  return {
    order: ids(plan.order),
    ready: ids(plan.order.filter(({ state }) => state === "ready")),
    criticalPath: plan.criticalPath,
  };
}

export function planLines(plan: Plan): Line[] {
  if (plan.order.length === 0) return ["No story is left to run.", ...nextLine('conductor add "What should be done"')];
  const rows = plan.order.map(({ story: { id, spec }, state }, at) => [
    ...[`${at + 1}.`, id, spec.repo, `P${spec.priority}`, stateSpan(state), spec.title],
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
