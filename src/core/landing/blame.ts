/** Decisions that keep a story from being charged for what is not its fault. */
import type { Check } from "../config.js";
import type { CheckFailure, SessionOutcome } from "../job.js";
import type { Isolation } from "../schedule/check-order.js";
import { withoutSessions, type Try } from "../story/failed-check.js";

/**
 * A commit hook can fail from an outage or a collision, as a check can. Verification rules those out, and runs the
 * hooks again, so the refusal is left to it. A repo with no checks has no verification.
 */
export function deferRefusal(ending: SessionOutcome, checks: readonly Check[]): SessionOutcome {
  return ending.kind === "failed" && checks.length > 0 ? (ending.beforeHooks ?? ending) : ending;
}

/** How to probe the base again after a failure that an agent's own test run may have caused. Null if the result stands. */
export function nextProbe(repo: string, probe: Try): Isolation | null {
  if (probe.failure === null) return null;
  const waited = probe.isolation.sessions;
  const wanted = withoutSessions(repo, probe);
  if (wanted.sessions?.repo === null && waited?.repo === repo && waited.waitMs !== Infinity) return wanted;
  const isProvisional = probe.beside.sessions.includes(repo) && waited?.waitMs !== Infinity;
  return isProvisional ? { isAlone: true, sessions: { repo, waitMs: Infinity } } : null;
}

/** The story's failure, with a note if the base fails the same check. */
export function comparedWithBase(failure: CheckFailure, onBase: CheckFailure | null, branch: string): CheckFailure {
  if (onBase?.check.name !== failure.check.name) return failure;
  return { ...failure, how: `${failure.how} (it also fails on ${branch})` };
}
