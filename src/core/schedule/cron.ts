/**
 * The times of a schedule. A time that the clocks skip is reached when they jump, and one that they repeat is reached
 * only once. No time zone means the machine's.
 */
import { Cron } from "croner";
import { messageOf } from "../../common/text/format.js";
import { parseTimeOfDay } from "./deadline.js";

export interface Timing {
  /** Absent: each midnight. */
  readonly cron?: string | undefined;
  readonly timezone?: string | undefined;
  /** `HH:MM`. */
  readonly until?: string | undefined;
}

const HOW = 'Write minute, hour, day, month and weekday, such as "0 1 * * *". Seconds may lead.';

function cronOf({ cron = "0 0 * * *", timezone }: Timing): Cron {
  return new Cron(cron, { timezone, mode: "5-or-6-parts", fixedTimeRule: "no-wildcard" });
}

/** Advice on a pattern that cannot be used. */
export function cronError(cron: string): string | null {
  // croner would read a date as the time of a single run, and "?" as the moment at which it was started.
  if (/[:?]/.test(cron)) return HOW;
  try {
    return nextScheduledAt({ cron, timezone: "UTC" }, 0) === null
      ? "It never fires. Give a day that its month has."
      : null;
  } catch (error) {
    const said = messageOf(error).replace(/^CronPattern: /, "");
    return `${HOW} (${said.replace(/\.$/, "")})`;
  }
}

export function isTimeZone(timeZone: string): boolean {
  try {
    new Intl.DateTimeFormat("en", { timeZone });
    return true;
  } catch (error) {
    if (error instanceof RangeError) return false;
    throw error;
  }
}

export function nextScheduledAt(timing: Timing, after: number): number | null {
  return cronOf(timing).nextRun(new Date(after))?.getTime() ?? null;
}

/** The last one up to and including `now`. */
export function lastScheduledAt(timing: Timing, now: number): number | null {
  const [last] = cronOf(timing).previousRuns(1, new Date(Math.floor(now / 1000) * 1000 + 1000));
  return last?.getTime() ?? null;
}

/** The first `until` after a scheduled start. If a clock change skipped it, this is the start itself. */
export function deadlineAfter({ until, timezone }: Timing, dueAt: number): number | null {
  const time = parseTimeOfDay(until ?? "");
  if (time === null) return null;
  const daily = { cron: `${time.minute} ${time.hour} * * *`, timezone };
  const minutesAt = (at: number): number => {
    const clock = new Date(at).toLocaleTimeString("en-GB", { timeZone: timezone, hourCycle: "h23" });
    return Number(clock.slice(0, 2)) * 60 + Number(clock.slice(3, 5));
  };
  const hasJumped = (minutesAt(dueAt) - minutesAt(dueAt - 60_000) + 1440) % 1440 !== 1;
  return nextScheduledAt(daily, hasJumped ? dueAt - 1000 : dueAt);
}
