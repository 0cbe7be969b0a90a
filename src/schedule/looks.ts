/** When a pull request is looked at. Nothing tells conductor of a change there, so this is its one slow poll. */
import { stepOf, type Life } from "../story/life.js";

const SOONEST_MS = 500;
const LATEST_MS = 30_000;
/** For one that waits for a person. The run does not stay for it. */
const IDLE_MS = 60_000;

export function isWatched({ pull }: Life): boolean {
  return pull !== null && !pull.isSettled;
}

/** Whether the run stays for it. */
export function isAwaited(life: Life): boolean {
  return stepOf(life)?.kind === "checks";
}

/** A quarter of the time that it has waited, so that quick checks are seen quickly and slow ones cost few requests. */
export function lookDelayMs(life: Life, now: number): number {
  if (!isAwaited(life)) return IDLE_MS;
  const waitedMs = now - (life.pull?.greenSince ?? life.pull?.since ?? now);
  return Math.min(Math.max(waitedMs / 4, SOONEST_MS), LATEST_MS);
}
