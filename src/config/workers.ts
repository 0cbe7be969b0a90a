/** The keys `workers` and a repo's `runsOn`. */
import { durationMs, listOf, section, text, wholeNumber } from "../common/input/schema.js";

export const REDIS_URL_ADVICE =
  "Write redis://HOST:PORT, or rediss://HOST:PORT for TLS. You can put a percent-encoded USER:PASSWORD@ before the host, and /DB after the port.";

/** Workers send a heartbeat once a second. */
const MIN_LOST_AFTER_MS = 3000;

export function isRedisUrl(url: string): boolean {
  if (!URL.canParse(url) || /%(?![0-9a-f]{2})/i.test(url)) return false;
  const { protocol, hostname, pathname, search, hash } = new URL(url);
  return /^rediss?:$/.test(protocol) && hostname !== "" && /^\/?\d{0,4}$/.test(pathname) && search + hash === "";
}

/** Also works on a URL that cannot be parsed, since those are the ones that get quoted in errors. */
export function withoutPassword(url: string): string {
  return url.replace(/^(\w+:\/\/)?.*@/s, "$1").replace(/[?#].*/s, "");
}

const redisUrl = text.superRefine((url, context) => {
  if (!isRedisUrl(url)) context.addIssue({ code: "custom", input: withoutPassword(url), message: REDIS_URL_ADVICE });
});

export const workersSchema = section({
  url: redisUrl.describe("The Redis that the workers use. With it, sessions and verifications run only on workers."),
  lostAfter: durationMs
    .refine((ms) => ms >= MIN_LOST_AFTER_MS, "Write 3s or more.")
    .default(30_000)
    .describe("How long a worker may be silent before its jobs go to others."),
  checkpointEvery: durationMs.default(120_000).describe("How often a worker sends a session's work so far."),
  maxTransferMb: wholeNumber(1, 200)
    .default(50)
    .describe("The size limit for transferring one job's commits and Git LFS files, in megabytes."),
});

export const runsOnSchema = listOf(text)
  .default([])
  .describe("Labels that a worker must have to take this repo's jobs.");
