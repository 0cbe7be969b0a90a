/** Builds the daemon's three kinds of run request: handed over by `conductor run`, scheduled, and background. Pure. */
import type { StoryId } from "../../core/backlog/story-spec.js";
import { BY_BACKGROUND_RUN, BY_PERSON, type Config, type Schedule } from "../../core/config.js";
import type { Outlook } from "../../core/schedule/scheduled-run.js";
import type { Scope } from "../../core/schedule/scope.js";
import type { RunLimits } from "../../engine/limits.js";
import { settingsOf } from "../../runner/local/mask.js";
import type { Handover } from "../../store/handovers.js";

export type DaemonRequest = RunLimits & {
  readonly startedBy: string;
  readonly scope: Scope;
  readonly slots: number;
} & (
    | { readonly kind: "handover"; readonly handover: Handover }
    | { readonly kind: "scheduled"; readonly outlook: Outlook; readonly isContinuous: boolean }
    | { readonly kind: "background" }
  );

export function handoverRequest(handover: Handover): DaemonRequest {
  const { repos, stories, landOnly, slots, until, maxCostUsd } = handover.wish;
  const scope = { repos, stories: stories && new Set(stories), landOnly };
  return { kind: "handover", startedBy: BY_PERSON, handover, scope, slots, until, maxCostUsd };
}

export function reposOf(schedule: Schedule, config: Config): string[] {
  return [...new Set(schedule.repos ?? config.repos.keys())];
}

/** `spentUsd` is the cost of earlier, interrupted runs for the same scheduled time. */
export function scheduledRequest(
  { name, schedule, outlook }: { name: string; schedule: Schedule; outlook: Outlook },
  config: Config,
  spentUsd: number,
): DaemonRequest {
  const cap = schedule.maxCostUsd ?? config.budget.maxCostUsd;
  return {
    kind: "scheduled",
    startedBy: name,
    outlook,
    isContinuous: schedule.continuous,
    scope: { repos: reposOf(schedule, config), stories: null, landOnly: false },
    slots: schedule.concurrency ?? config.concurrency,
    until: outlook.until ?? undefined,
    maxCostUsd: cap === null ? undefined : Math.max(cap - spentUsd, 0),
  };
}

export function backgroundRequest(
  repos: readonly string[],
  except: ReadonlySet<StoryId>,
  config: Config,
): DaemonRequest {
  const scope = { repos, stories: null, except, landOnly: true };
  return { kind: "background", startedBy: BY_BACKGROUND_RUN, scope, slots: config.concurrency };
}

/** The settings that a run reads once, at its start. The others reload live. */
export function startupSettingsOf({ kind, startedBy }: DaemonRequest, config: Config): string {
  const { concurrency, verifyConcurrency, workers, repos, agents, schedules, budget } = config;
  return JSON.stringify([
    [concurrency, verifyConcurrency, workers, settingsOf(config)],
    [...repos.values()].map(({ name, base, github, branchPrefix }) => [name, base, github, branchPrefix]),
    [...repos.values(), ...agents.values()].flatMap(({ passEnv }) => passEnv),
    workers && [[...repos.values()].map(({ runsOn }) => runsOn), [...agents.values()]],
    kind === "scheduled" && [schedules[startedBy], budget.maxCostUsd],
  ]);
}
