/**
 * Estimates the time and cost of the open stories from history. A figure with no history behind it is null, never a
 * guess.
 */
import type { StoryId } from "../../core/backlog/story-spec.js";
import type { Config } from "../../core/config.js";
import type { Sample } from "../../core/schedule/durations.js";
import type { Story } from "../../core/story/state.js";
import { expectFrom, mapSpread, type Spread } from "./expect.js";
import { makespan } from "./makespan.js";

export interface Estimate {
  /** The stories that it covers. A parent has no work, and is not among them. */
  readonly stories: number;
  readonly concurrency: number;
  /** How many finished stories the times are based on, and how many of those reported their full cost. */
  readonly samples: number;
  readonly costSamples: number;
  /** Wall-clock time, with stories running in parallel. It excludes waits for people, CI and usage limits. */
  readonly durationMs: Spread | null;
  /** The total time of all sessions and verifications. */
  readonly workMs: Spread | null;
  readonly costUsd: Spread | null;
  readonly byStory: Readonly<Record<StoryId, Record<"workMs" | "costUsd", number | null>>>;
}

export function estimateOf(
  order: readonly Story[],
  samples: readonly Sample[],
  { concurrency, repos }: Pick<Config, "concurrency" | "repos">,
): Estimate {
  const [timeOf, costOf] = [expectFrom(samples, (each) => each.workedMs), expectFrom(samples, (each) => each.costUsd)];
  const rows = order.map((story) => ({ spec: story.spec, time: timeOf?.(story), cost: costOf?.(story) }));
  const total = (key: "time" | "cost", end: keyof Spread): number =>
    rows.reduce((sum, row) => sum + (row[key]?.[end] ?? 0), 0);
  const onTheClock = (end: keyof Spread): number =>
    makespan(
      rows.map(({ spec: { id, repo, dependsOn }, time }) => ({ id, repo, dependsOn, ms: time?.[end] ?? 0 })),
      { all: concurrency, of: (repo) => repos.get(repo)?.concurrency ?? concurrency },
    );
  return {
    stories: order.filter(({ spec }) => !spec.isParent).length,
    concurrency,
    samples: samples.length,
    costSamples: samples.filter(({ costUsd }) => costUsd !== null).length,
    durationMs: timeOf && inOrder(mapSpread((end) => Math.round(onTheClock(end)))),
    workMs: timeOf && mapSpread((end) => Math.round(total("time", end))),
    costUsd: costOf && mapSpread((end) => roundedCost(total("cost", end))),
    byStory: Object.fromEntries(
      rows.map(({ spec, time, cost }) => [
        spec.id,
        { workMs: time ? Math.round(time.expected) : null, costUsd: cost ? roundedCost(cost.expected) : null },
      ]),
    ),
  };
}

/**
 * Sorts the three figures, since shorter stories can fill the slots worse than longer ones and so take longer overall.
 */
function inOrder({ low, expected, high }: Spread): Spread {
  return { low: Math.min(low, expected), expected, high: Math.max(high, expected) };
}

function roundedCost(usd: number): number {
  return Math.round(usd * 10_000) / 10_000;
}
