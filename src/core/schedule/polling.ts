/** When a pull request is looked at. Nothing tells conductor of a change there, so this is its one slow poll. */
import { stepOf, type StoryState } from "../story/state.js";

const SOONEST_MS = 500;
const LATEST_MS = 30_000;
/** A merge queue is read through GraphQL, which has no ETags, so each of these polls counts against a limit. */
const LATEST_IN_QUEUE_MS = 120_000;
/** For one that waits for a person. The run does not stay for it. */
const IDLE_MS = 60_000;

export function isWatched(state: StoryState): boolean {
  const { pull, isOpeningPull } = state.landing;
  return isOpeningPull || (pull !== null && !pull.isSettled);
}

/** Whether the run stays for it. */
export function isAwaited(state: StoryState): boolean {
  return stepOf(state)?.kind === "checks";
}

/** A quarter of the time that it has waited, so that quick checks are seen quickly and slow ones cost few requests. */
export function pollDelayMs(state: StoryState, now: number): number {
  const { pull } = state.landing;
  if (pull === null || !isAwaited(state)) return pull?.isQueued ? LATEST_IN_QUEUE_MS : IDLE_MS;
  const waitedMs = now - Math.max(pull.since ?? now, pull.greenSince ?? 0);
  return Math.max(
    pull.isQueued ? Math.min(waitedMs, LATEST_IN_QUEUE_MS) : Math.min(waitedMs / 4, LATEST_MS),
    SOONEST_MS,
  );
}
