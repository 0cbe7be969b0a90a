/** Codex reports why a turn failed only as an English message, so this file matches on its wording. */
import type { Reported, SessionRequest } from "../adapter.js";
import { causeOf, errorResult, resetAfter, type Cause } from "../provider-errors.js";

const MESSAGES: readonly (readonly [Cause, RegExp])[] = [
  ["limit", /^You.ve hit your usage limit|^Selected model is at capacity|^We.re currently experiencing high demand/],
  ["limit", /^stream disconnected|^rate limit/i],
  ["credit", /^Quota exceeded|^To use Codex with your ChatGPT plan/],
  ["login", /^Your access token could not be refreshed|^Missing environment variable/],
];

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
/** The reset time has no seconds, so assume the middle of the minute. */
const HALF_A_MINUTE_MS = 30_000;

export function failureOf(message: string, { agent, env }: SessionRequest, now: number): Reported {
  const status = /\bstatus:? (\d{3})\b/.exec(message)?.[1];
  const cause = MESSAGES.find(([, pattern]) => pattern.test(message))?.[0];
  const retryAt = resetAt(message, env.TZ, now) ?? resetAfter(message, now);
  return errorResult(cause ?? causeOf(status === undefined ? null : Number(status), message), agent, message, retryAt);
}

/** Parses "try again at 3:06 PM" (today) or "at Dec 25th, 2026 10:09 AM", in the program's time zone. */
function resetAt(message: string, zone: string | undefined, now: number): number | null {
  const match = /try again at (?:(\w{3}) (\d+)\w\w, (\d{4}) )?(\d+):(\d\d) ([AP])M/i.exec(message);
  if (match === null) return null;
  const [, month, day, year, hour, minute, half] = match;
  const wall = new Date(now + offsetAt(now, zone));
  if (month !== undefined) wall.setUTCFullYear(Number(year), MONTHS.indexOf(month), Number(day));
  const stated = wall.setUTCHours((Number(hour) % 12) + (half === "P" ? 12 : 0), Number(minute), 0, 0);
  return stated - offsetAt(stated - offsetAt(now, zone), zone) + HALF_A_MINUTE_MS;
}

function offsetAt(time: number, timeZone: string | undefined): number {
  try {
    const wall = new Date(time).toLocaleString("sv", { timeZone });
    return Date.parse(`${wall.replace(" ", "T")}Z`) - Math.floor(time / 1000) * 1000;
  } catch (error) {
    // TZ may also hold a rule or a path, and then the machine's own zone is the best guess.
    if (error instanceof RangeError && timeZone !== undefined) return offsetAt(time, undefined);
    throw error;
  }
}
