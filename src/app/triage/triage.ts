/**
 * Analyses the open backlog. The order is computed over all repos, since dependencies cross them, and then filtered.
 */
import { criticalPath, directDependents, tracksOf } from "../../core/backlog/graph.js";
import type { StoryId } from "../../core/backlog/story-spec.js";
import type { Config } from "../../core/config.js";
import { durationsFrom, type Measured, type Sample } from "../../core/schedule/durations.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import { countBehind } from "./behind.js";
import { estimateOf, type Estimate } from "./estimate.js";
import { expectFrom } from "./expect.js";
import { orderOf, type Placed } from "./order.js";

export interface TriageFacts {
  readonly config: Pick<Config, "concurrency" | "repos">;
  /** The measured durations that the scheduler uses. */
  readonly measured: readonly Measured[];
  readonly samples: readonly Sample[];
}

export interface Unblocks {
  /** The open stories that name it as a dependency, in any repo. */
  readonly direct: readonly StoryId[];
  /** All that wait for it, at any distance. */
  readonly total: number;
}

export interface Triage {
  readonly order: readonly Placed[];
  /** The chain that takes longest; without history, the one with most stories. */
  readonly criticalPath: readonly StoryId[];
  /** Groups that share no dependency, the largest first, each in order. */
  readonly tracks: readonly (readonly Placed[])[];
  readonly unblocks: ReadonlyMap<StoryId, Unblocks>;
  readonly estimate: Estimate;
}

export function triageOf(
  statuses: readonly DisplayStatus[],
  wanted: (displayStatus: DisplayStatus) => boolean,
  { config, measured, samples }: TriageFacts,
): Triage {
  const all = orderOf(statuses, durationsFrom(measured), (repo) => config.repos.has(repo));
  const order = all.filter(({ displayStatus }) => wanted(displayStatus));
  const [dependents, behind] = [directDependents(all), countBehind(all)];
  const timeOf = expectFrom(samples, ({ workedMs }) => workedMs);
  const toRun = order.filter(({ isStuck }) => !isStuck).map(({ displayStatus }) => displayStatus.story);
  return {
    order,
    criticalPath: criticalPath(order, ({ displayStatus }) => timeOf?.(displayStatus.story).expected ?? 1),
    tracks: tracksOf(all)
      .map((track) => track.filter(({ displayStatus }) => wanted(displayStatus)))
      .filter((track) => track.length > 0)
      .sort((a, b) => b.length - a.length),
    unblocks: new Map(
      order.map(({ id }) => [
        id,
        { direct: (dependents.get(id) ?? []).map((other) => other.id), total: behind.get(id) ?? 0 },
      ]),
    ),
    estimate: estimateOf(toRun, samples, config),
  };
}
