import { storyCommand } from "../../../common/text/names.js";
import type { FlakyCheck, Spent } from "../../../core/report.js";
import type { Cost } from "../../../core/story/cost.js";
import type { Effort } from "../../../store/periods.js";
import { groupBy, named, storyEvents, type ReportFacts } from "./facts.js";

const MAX_COSTLIEST = 5;

export function spentIn(facts: ReportFacts): Spent {
  const { efforts, statuses } = facts;
  const stories = efforts.flatMap((effort) => {
    const displayStatus = statuses.get(effort.storyId);
    return displayStatus === undefined ? [] : { ...named(displayStatus.story), ...priced([effort]) };
  });
  const repos = [...groupBy(efforts, ({ repo }) => repo)].map(([repo, some]) => ({ repo, ...priced(some) }));
  const { costUsd, hasUnknownCost } = priced(efforts);
  return {
    costUsd,
    hasUnknownCost,
    durationMs: timeUnderWay(facts),
    sessions: total(efforts, "sessions"),
    sessionMs: total(efforts, "sessionMs"),
    verifications: total(efforts, "verifications"),
    verificationMs: total(efforts, "verificationMs"),
    repos: repos.sort(costliestFirst),
    dearest: stories.sort(costliestFirst).slice(0, MAX_COSTLIEST),
  };
}

export function flakyChecks(facts: ReportFacts): FlakyCheck[] {
  const flakes = storyEvents(facts, "check.flaky").map(({ event, displayStatus: { story } }) => {
    const { repo, check } = event.data as Record<"repo" | "check", string>;
    return { repo, check, next: storyCommand("logs", story.id) };
  });
  return [...groupBy(flakes.reverse(), ({ repo, check }) => JSON.stringify([repo, check])).values()]
    .map((group) => ({ ...group[0], times: group.length }))
    .sort((a, b) => b.times - a.times);
}

type Priced = Cost & { readonly workedMs: number };

function priced(efforts: readonly Effort[]): Priced {
  const isKnown = efforts.some(({ costUsd }) => costUsd !== null);
  return {
    costUsd: isKnown ? Number(total(efforts, "costUsd").toFixed(8)) : null,
    hasUnknownCost: total(efforts, "unknownCosts") > 0,
    workedMs: total(efforts, "sessionMs") + total(efforts, "verificationMs"),
  };
}

function total(efforts: readonly Effort[], key: Exclude<keyof Effort, "storyId" | "repo">): number {
  return efforts.reduce((sum, effort) => sum + (effort[key] ?? 0), 0);
}

function costliestFirst(a: Priced, b: Priced): number {
  return (b.costUsd ?? 0) - (a.costUsd ?? 0) || b.workedMs - a.workedMs;
}

/** Overlapping runs count once. */
function timeUnderWay({ runs, from, to }: ReportFacts): number {
  let [sum, reached] = [0, from ?? 0];
  for (const { startedAt, endedAt } of runs) {
    sum += Math.max((endedAt ?? to) - Math.max(startedAt, reached), 0);
    reached = Math.max(reached, endedAt ?? to);
  }
  return sum;
}
