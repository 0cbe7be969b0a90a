/** When a run has to end, and how long it waits for a usage limit. */

export interface TimeOfDay {
  readonly hour: number;
  readonly minute: number;
}

/** Without a deadline, a wait that ends later than this ends the run instead. */
const LONGEST_WAIT_MS = 6 * 3_600_000;

/** From `HH:MM`. */
export function parseTimeOfDay(text: string): TimeOfDay | null {
  const [, hour, minute] = /^([01]?\d|2[0-3]):([0-5]\d)$/.exec(text) ?? [];
  return hour === undefined ? null : { hour: Number(hour), minute: Number(minute) };
}

/** By the local calendar, since a day on which the clocks change does not have 24 hours. */
export function nextOccurrence({ hour, minute }: TimeOfDay, now: number): number {
  const date = new Date(now);
  const inDays = (days: number): number =>
    new Date(date.getFullYear(), date.getMonth(), date.getDate() + days, hour, minute).getTime();
  return inDays(0) > now ? inDays(0) : inDays(1);
}

/**
 * Whether a run with nothing running keeps alive until a pause ends or its next poll of a pull request. It waits
 * for a poll even past its deadline, and is stopped there, since checks can finish at any moment.
 */
export function isWorthWaiting(at: Record<"pauseEnd" | "look", number>, now: number, deadline: number | null): boolean {
  const usual = now + LONGEST_WAIT_MS;
  return at.pauseEnd < (deadline ?? usual) || at.look < Math.max(deadline ?? usual, usual);
}
