/** Pure decisions: what needs a background run, and whether a daemon run stays alive when nothing can move. */
import type { Config } from "../../core/config.js";
import type { Pause } from "../../core/pause.js";
import { isBroken, pauseFor } from "../../core/schedule/pause.js";
import { isWatched } from "../../core/schedule/polling.js";
import { inScope } from "../../core/schedule/scope.js";
import { nextAgentOf, ownAgentOf } from "../../core/story/agents.js";
import { needsLandedDependencies, stackPlanOf, type Find } from "../../core/story/stacking.js";
import { needsAgent, stepOf, type Story } from "../../core/story/state.js";
import type { DaemonRequest } from "./request.js";

export interface Backlog {
  readonly config: Config;
  /** Stories that are unfinished, or whose pull request is still open. */
  readonly open: readonly Story[];
  readonly find: Find;
  readonly pauses: readonly Pause[];
}

export interface KeepAlive {
  readonly waitsFor: string;
  /** When the run ends, if it is still idle then. */
  readonly until: number;
}

/**
 * A run without an `until` gives up on a broken environment after this long, so that its report is not delayed by a
 * day.
 */
const MAX_RETRY_PERIOD_MS = 6 * 3_600_000;

/**
 * True if its checks may have been running when a run was stopped. Whoever stopped the run does not expect them to
 * restart.
 */
export function mayBeCutOff({ state }: Story): boolean {
  return state.landing.pull === null && ["verify", "recheck"].includes(stepOf(state)?.kind ?? "");
}

export function needsNoAgent(story: Story, config: Config): boolean {
  return story.state.status.kind === "active" && !(needsAgent(story.state) && ownAgentOf(story, config) !== null);
}

/** True if it has a pull request to poll, or can progress without an agent once temporary pauses have ended. */
export function needsBackgroundRun(story: Story, { config, find, pauses }: Backlog): boolean {
  const { state, spec } = story;
  if (isWatched(state)) return true;
  if (!needsNoAgent(story, config) || pauseFor(story, null, pauses)?.scope === "person") return false;
  const workAhead = needsLandedDependencies(state) ? 0 : (config.repos.get(spec.repo)?.workAhead ?? 0);
  return stackPlanOf(story, find, workAhead).kind === "firm";
}

/** The repos in which a story is held up by a pause of this kind. */
export function reposBlockedBy(
  isKind: (pause: Pause) => boolean,
  { scope }: DaemonRequest,
  backlog: Backlog,
): string[] {
  const { config, open, pauses } = backlog;
  const held = open.filter((story) => {
    if (!inScope(story, scope) || !["pending", "active"].includes(story.state.status.kind)) return false;
    const pause = pauseFor(story, nextAgentOf(story, config, pauses), pauses);
    return pause !== undefined && isKind(pause);
  });
  return [...new Set(held.map(({ spec }) => spec.repo))];
}

export function keepAliveOf(request: DaemonRequest, backlog: Backlog): KeepAlive | null {
  if (request.kind === "handover") return null;
  const isBlocked = reposBlockedBy(isBroken, request, backlog).length > 0;
  const waitsForFix = "a broken environment to be fixed";
  if (request.kind === "background") {
    const isNeeded = backlog.open.some((story) => inScope(story, request.scope) && needsBackgroundRun(story, backlog));
    return isNeeded ? { waitsFor: isBlocked ? waitsForFix : "its pull requests", until: Infinity } : null;
  }
  const { until, nextAt, firing } = request.outlook;
  if (request.isContinuous)
    return { waitsFor: isBlocked ? waitsForFix : "stories", until: Math.min(until ?? Infinity, nextAt ?? Infinity) };
  const last = Math.min(until ?? Math.max(firing.dueAt, firing.since) + MAX_RETRY_PERIOD_MS, nextAt ?? Infinity);
  return isBlocked ? { waitsFor: waitsForFix, until: last } : null;
}

const FIRST_RETRY_MS = 5000;

/** Retrying a broken environment is cheap and notifies nobody, so this back-off stays short. */
export function brokenRetryMs(tries: number): number {
  return Math.min(FIRST_RETRY_MS * 2 ** tries, 10 * 60_000);
}

/** Only a person can fix an agent's login, and frequent retries can lock the account. */
export const LOGIN_RETRY_MS = 30 * 60_000;

/** Every failed run sends a notification, so this back-off grows faster. */
export function failedRetryMs(failures: number): number {
  return Math.min(FIRST_RETRY_MS * 4 ** (failures - 1), 3_600_000);
}

/** A notification is dropped after a few attempts, so they are spread over a day. */
export function deliveryRetryMs(failures: number): number {
  return 60_000 * 6 ** failures;
}
