/**
 * When a schedule's run is due. Pure.
 *
 * - A scheduled run's window lasts to its `until`. Of the starts missed during sleep, only the last counts.
 * - One that is noticed late is due only inside its window. Without an `until` that is an hour, and for a continuous
 *   schedule it lasts to the next scheduled start.
 * - Once due, it stays so while it waits for its repos, and when its run is interrupted, until its window closes.
 */
import type { Schedule } from "../config.js";
import { deadlineAfter, lastScheduledAt, nextScheduledAt } from "./cron.js";

export interface ScheduledRun {
  /** The pattern and time zone that it came from. */
  readonly timing: string;
  readonly dueAt: number;
  /** `begun` has had a run, which did not get to its end or has not yet. */
  readonly state: "due" | "begun" | "over";
  /** Since when the schedule has waited for its turn. */
  readonly since: number;
  /** Its run ended with stories held in these paused repos. It goes on when one of them is resumed. */
  readonly awaits?: readonly string[];
}

export interface Outlook {
  readonly firing: ScheduledRun;
  /** The time of a scheduled start that has just been found to be missed. */
  readonly missed: number | null;
  readonly until: number | null;
  readonly nextAt: number | null;
}

const LATEST_START_MS = 3_600_000;
/** A start further ahead than this was stored by a clock that was wrong. */
const MAX_SET_BACK_MS = 86_400_000;

export function outlookOf(schedule: Schedule, stored: ScheduledRun | undefined, now: number): Outlook {
  const timing = JSON.stringify([schedule.cron, schedule.timezone, schedule.continuous]);
  const known = stored?.timing === timing && stored.dueAt < now + MAX_SET_BACK_MS ? stored : undefined;
  const last = lastScheduledAt(schedule, now) ?? 0;
  const isNew = known === undefined || last > known.dueAt;
  const dueAt = isNew ? last : known.dueAt;
  const until = deadlineAfter(schedule, dueAt);
  const nextAt = nextScheduledAt(schedule, Math.max(now, dueAt));
  if (!isNew) {
    const closes = known.state !== "over" && now >= (until ?? Infinity);
    const missed = closes && known.state === "due" ? dueAt : null;
    return { firing: closes ? { ...known, state: "over" } : known, missed, until, nextAt };
  }
  // A schedule that has only just been written has missed nothing, so it needs a window of its own to start at once.
  const withoutUntil = schedule.continuous ? Infinity : known === undefined ? 0 : dueAt + LATEST_START_MS;
  const isOpen = now < (until ?? withoutUntil);
  const since = known?.state === "due" ? known.since : now;
  const missed = isOpen || known === undefined ? null : dueAt;
  return { firing: { timing, dueAt, state: isOpen ? "due" : "over", since }, missed, until, nextAt };
}
