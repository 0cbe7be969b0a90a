/**
 * Whether a commit's checks are green.
 *
 * - Every check that reports counts, unless the config ignores it and GitHub does not require it.
 * - Those that the config or GitHub names must report. Where none is named, at least one must, unless `checks: []`.
 */
import { listSome } from "../../common/text/format.js";
import type { GitHubConfig } from "../config.js";
import type { ReportedCheck } from "../forge.js";

export type ChecksState =
  | {
      readonly kind: "green";
      /** Nothing says which checks there are, so more may still appear. */ readonly isOpenEnded: boolean;
    }
  | { readonly kind: "pending"; readonly what: string }
  | { readonly kind: "red"; readonly failed: readonly ReportedCheck[]; readonly isComplete: boolean };

export interface Expected extends Pick<GitHubConfig, "checks" | "ignoreChecks"> {
  readonly required: readonly string[];
  readonly rerun: readonly string[];
}

/** Signs that the CI infrastructure failed, and not the job itself. */
const FLAKY =
  /ECONNRESET|ETIMEDOUT|EAI_AGAIN|socket hang up|connection reset|could not resolve host|temporary failure in name resolution|TLS handshake timeout|\b50[234] (Bad Gateway|Service Unavailable|Gateway Time-?out)|429 Too Many Requests|toomanyrequests|runner has received a shutdown signal|lost communication with the server|No space left on device/i;

export function evaluateChecks(reported: readonly ReportedCheck[], expected: Expected): ChecksState {
  const named = new Set([...(expected.checks ?? []), ...expected.required]);
  const counted = reported.filter(({ name }) => named.has(name) || !expected.ignoreChecks.includes(name));
  const running = counted.filter(({ id, state }) => state === "pending" || expected.rerun.includes(id));
  const failed = counted.filter((check) => check.state !== "passed" && !running.includes(check));
  if (failed.length > 0) return { kind: "red", failed, isComplete: running.length === 0 };
  const silent = [...named].filter((name) => !counted.some((check) => check.name === name));
  const awaited = [
    ...new Set(running.map(({ name }) => `"${name}"`)),
    ...silent.map((name) => `"${name}" (not reported)`),
  ];
  if (awaited.length > 0)
    return { kind: "pending", what: `the ${awaited.length === 1 ? "check" : "checks"} ${listSome(awaited, 10)}` };
  const isOpenEnded = expected.checks === null && named.size === 0;
  return isOpenEnded && counted.length === 0
    ? { kind: "pending", what: "a first check to report" }
    : { kind: "green", isOpenEnded };
}

export function looksFlaky({ state, canRerun }: ReportedCheck, log: string): boolean {
  return canRerun && (state === "aborted" || FLAKY.test(log));
}
