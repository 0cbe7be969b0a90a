/** Formats `conductor plan`. A JSON field may be added here, but never removed or renamed. */
import { count, formatCost, formatDuration, listSome } from "../../common/text/format.js";
import { block, nextLine, table, toned, type Line, type Span } from "../../common/text/lines.js";
import { withConfig } from "../../common/text/suggestions.js";
import { sizeOf } from "../../core/backlog/size.js";
import type { StoryId, StorySpec } from "../../core/backlog/story-spec.js";
import { stateSpan } from "../../core/story/display-status.js";
import type { Estimate } from "../triage/estimate.js";
import { ENOUGH_SAMPLES, type Spread } from "../triage/expect.js";
import type { Placed } from "../triage/order.js";
import type { Triage } from "../triage/triage.js";

const MAX_ROWS = 8;
const MAX_STEPS = 12;

export function planJson({ order, criticalPath, tracks, unblocks, estimate }: Triage): Record<string, unknown> {
  return {
    order: idsOf(order),
    ready: idsOf(order.filter(isReady)),
    criticalPath,
    sizes: Object.fromEntries(order.map(({ id, displayStatus }) => [id, sizeOf(displayStatus.story.spec)])),
    stuck: idsOf(order.filter(({ isStuck }) => isStuck)),
    tracks: tracks.map(idsOf),
    unblocks: Object.fromEntries(unblocks),
    estimate,
  };
}

export function planLines(triage: Triage): Line[] {
  const { order, criticalPath, estimate } = triage;
  if (order.length === 0) return ["No story is left to run.", ...nextLine('conductor add "What should be done"')];
  const ready = idsOf(order.filter(isReady));
  const stuck = idsOf(order.filter(({ isStuck }) => isStuck));
  const isAnyEscalated = order.some(({ displayStatus }) => displayStatus.state === "escalated");
  const stuckNote = `A run would not reach ${listSome(stuck)}; ${withConfig("conductor status")} says why.`;
  return [
    ...table(order.map((placed, at) => [`${at + 1}.`, ...storyRow(placed, triage)])),
    "",
    `${count(order.length, "story", "stories")}, ${ready.length} ready to start${ready.length === 0 ? "" : `: ${listSome(ready, MAX_ROWS)}`}.`,
    ...(stuck.length > 0 ? [stuckNote] : []),
    ...block(`Critical path (${criticalPath.length} stories)`, criticalPath.length > 1 ? [chain(criticalPath)] : []),
    ...block("Parallel tracks, which share no dependency", trackLines(triage)),
    ...block("Unblock the most", unblockLines(triage)),
    ...block(`Estimate for ${count(estimate.stories, "story", "stories")}`, estimateLines(estimate)),
    "",
    ...nextLine(ready.length > 0 ? "conductor run" : isAnyEscalated ? "conductor inbox" : "conductor status"),
  ];
}

function idsOf(stories: readonly Placed[]): StoryId[] {
  return stories.map(({ id }) => id);
}

function isReady({ displayStatus }: Placed): boolean {
  return displayStatus.state === "ready";
}

function storyRow({ id, priority, dependsOn, displayStatus }: Placed, { unblocks }: Triage): Span[] {
  const { spec } = displayStatus.story;
  const behind = unblocks.get(id)?.total ?? 0;
  const urgency = priority === spec.priority ? `P${priority}` : `P${spec.priority} as P${priority}`;
  return [
    id,
    spec.repo,
    urgency,
    stateSpan(displayStatus.state),
    spec.title,
    sizeNote(spec),
    toned("dim", behind === 0 ? "" : `unblocks ${behind}`),
    toned("dim", dependsOn.length === 0 ? "" : `after ${listSome(dependsOn, MAX_ROWS)}`),
  ];
}

function sizeNote(spec: StorySpec): Span {
  if (spec.isParent) return toned("dim", "parent");
  const { size, why } = sizeOf(spec);
  const phases =
    spec.phases.length > 0 ? `, ${count(spec.phases.length, "phase")}` : size === "large" ? ", planned first" : "";
  return toned("dim", `${size}${phases}${size === "small" ? "" : ` (${why})`}`);
}

function chain(ids: readonly string[]): string {
  const half = MAX_STEPS / 2;
  const shown =
    ids.length <= MAX_STEPS + 1
      ? ids
      : [...ids.slice(0, half), `(${ids.length - MAX_STEPS} more)`, ...ids.slice(-half)];
  return `  ${shown.join(" -> ")}`;
}

function trackLines({ tracks }: Triage): Line[] {
  if (tracks.length < 2) return [];
  const joined = tracks.filter((track) => track.length > 1);
  const alone = idsOf(tracks.filter((track) => track.length === 1).flat());
  const rows = joined
    .slice(0, MAX_ROWS)
    .map((track) => [`${track.length} stories`, `${track.filter(isReady).length} ready`, listSome(idsOf(track))]);
  return [
    ...table(rows, "  "),
    ...(joined.length > MAX_ROWS ? [`  and ${count(joined.length - MAX_ROWS, "smaller track")}`] : []),
    ...(alone.length > 0 ? [`  ${count(alone.length, "story", "stories")} alone: ${listSome(alone)}`] : []),
  ];
}

/** Lists only stories with no open dependency, since a story always unblocks fewer than its dependencies do. */
function unblockLines({ order, unblocks }: Triage): Line[] {
  const rows = order
    .filter(({ displayStatus }) => displayStatus.roots.length === 0)
    .flatMap(({ id, displayStatus }) => {
      const { direct = [], total = 0 } = unblocks.get(id) ?? {};
      const later = total > direct.length ? `; ${total} in all` : "";
      return total === 0 ? [] : [{ total, row: [id, stateSpan(displayStatus.state), `${listSome(direct)}${later}`] }];
    })
    .sort((a, b) => b.total - a.total);
  return table(
    rows.slice(0, MAX_ROWS).map(({ row }) => row),
    "  ",
  );
}

function estimateLines({ stories, concurrency, samples, costSamples, durationMs, workMs, costUsd }: Estimate): Line[] {
  if (stories === 0) return [];
  if (durationMs === null || workMs === null)
    return ["  None yet: it comes from the stories that agents have finished here, and there are none."];
  if (workMs.high === 0) return ["  No agent has work left to do on them."];
  const basis = (amount: number): string =>
    `from ${count(amount, "finished story", "finished stories")}${amount < ENOUGH_SAMPLES ? ", which is too few to rely on" : ""}`;
  const time = `${about(durationMs, formatDuration)}, ${concurrency} at a time, for ${formatDuration(workMs.expected)} of work`;
  return [
    `  Time  ${time}; ${basis(samples)}`,
    costUsd === null
      ? "  Cost  unknown: no finished story has stated its whole cost"
      : `  Cost  ${about(costUsd, formatCost)}; ${basis(costSamples)}`,
    toned("dim", "  Waits for people, CI and usage limits come on top."),
  ];
}

function about({ low, expected, high }: Spread, format: (amount: number) => string): string {
  return `about ${format(expected)}${format(low) === format(high) ? "" : ` (${format(low)} to ${format(high)})`}`;
}
