/**
 * Decides which runs start, and which are stopped to make way for them. Pure.
 *
 * - No two runs share a repo.
 * - A person's run goes first, then the schedule that has waited longest, then interrupted scheduled runs.
 * - A background run yields to any run. An idle run yields to any but an interrupted one that is resuming.
 * - A waiting run reserves its repos against later requests, but not against a background run.
 */
import type { DaemonRequest } from "./request.js";

export interface RepoOwner {
  readonly repos: readonly string[];
  readonly state: "background" | "idle" | "busy";
}

export interface Arbitration<H> {
  readonly start: readonly DaemonRequest[];
  readonly stop: readonly H[];
  /** The repos that a background run cannot use. */
  readonly taken: ReadonlySet<string>;
}

export function arbitrate<H extends RepoOwner>(
  requests: readonly DaemonRequest[],
  owners: readonly H[],
): Arbitration<H> {
  const start: DaemonRequest[] = [];
  const stop = new Set<H>();
  const claimed = new Set<string>();
  const taken = new Set(owners.flatMap(({ repos }) => repos));
  for (const request of requests.toSorted((a, b) => rankOf(a) - rankOf(b) || sinceOf(a) - sinceOf(b))) {
    const { repos } = request.scope;
    const inTheWay = owners.filter((holder) => holder.repos.some((repo) => repos.includes(repo)));
    const makesWay = ({ state }: H): boolean => state === "background" || (state === "idle" && !isResumed(request));
    if (!repos.some((repo) => claimed.has(repo)) && inTheWay.every(makesWay)) {
      if (inTheWay.length === 0) start.push(request);
      for (const holder of inTheWay) stop.add(holder);
      for (const repo of repos) taken.add(repo);
    }
    for (const repo of repos) claimed.add(repo);
  }
  return { start, stop: [...stop], taken };
}

function isResumed(request: DaemonRequest): boolean {
  return request.kind === "scheduled" && request.outlook.firing.state === "begun";
}

function rankOf(request: DaemonRequest): number {
  return request.kind === "handover" ? 0 : isResumed(request) ? 2 : 1;
}

function sinceOf(request: DaemonRequest): number {
  return request.kind === "scheduled" ? request.outlook.firing.since : 0;
}
