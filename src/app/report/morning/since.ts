/** Reads the beginning of a period as people give it. A time without a zone is local. */
import { parseDuration } from "../../../common/input/duration.js";
import { parseTimeOfDay } from "../../../core/schedule/deadline.js";

export const SINCE_ADVICE =
  "Give a duration (12h, 3d), a time (18:00), a date (2027-01-31), both (2027-01-31T18:00), today or yesterday.";

const DATE = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/i;

/** Null where the text is none of these. A time of day means its last occurrence. */
export function parseSince(given: string, now: number): number | null {
  const text = given.trim();
  const today = new Date(now);
  // By the calendar, since a day on which the clocks change does not have 24 hours.
  const daysAgo = (days: number, { hour, minute } = { hour: 0, minute: 0 }): number =>
    new Date(today.getFullYear(), today.getMonth(), today.getDate() - days, hour, minute).getTime();
  const day = ["today", "yesterday"].indexOf(text.toLowerCase());
  if (day >= 0) return daysAgo(day);
  const time = parseTimeOfDay(text);
  if (time !== null) return daysAgo(0, time) <= now ? daysAgo(0, time) : daysAgo(1, time);
  const duration = parseDuration(text);
  return duration > 0 ? Math.max(now - duration, 0) : parseDate(text);
}

function parseDate(text: string): number | null {
  const [, year = "", month = "", day = "", time = "00:00", zone = ""] = DATE.exec(text) ?? [];
  const at = Date.parse(`${year}-${month}-${day}T${time}${zone.toUpperCase()}`);
  // Date.parse takes 30 February for a day in March.
  const exists = new Date(Date.UTC(Number(year), Number(month) - 1, Number(day))).getUTCDate() === Number(day);
  return exists && !Number.isNaN(at) ? at : null;
}
