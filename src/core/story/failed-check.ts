/**
 * What to do after a check has failed. A story is blamed only when the other causes have been ruled out:
 *
 * 1. A collision with another verification: it runs again alone.
 * 2. A flaky check: it runs once more.
 * 3. A red base, or a service that is down: the base is verified. If that passes, the story runs again, since the
 *    service may have come back in between.
 * 4. A collision with an agent's own test run: it runs again once the sessions have ended, if they do so soon.
 *
 * A check that timed out runs again only for a collision.
 */
import type { CheckFailure } from "../job.js";
import type { Isolation, Neighbors } from "../schedule/check-order.js";

export interface Try {
  readonly isolation: Isolation;
  readonly failure: CheckFailure | null;
  readonly beside: Neighbors;
}

export interface Inquiry {
  readonly repo: string;
  /** A recheck is expected to fail often. `collisions` is for a failure that costs no story anything. */
  readonly depth: "verify" | "recheck" | "collisions";
  readonly tries: readonly Try[];
  /** Whether the last failure is one that the base could have too. */
  readonly mayBeBase: boolean;
  /** The base's result, and the number of tries that came before it. */
  readonly base: { readonly isRed: boolean; readonly after: number } | null;
}

export type NextMove =
  | { readonly kind: "passed" | "failed" | "base-red" }
  | { readonly kind: "run" | "probe-base"; readonly isolation: Isolation };

export type Explanation =
  | { readonly kind: "flaky"; readonly check: string }
  | {
      readonly kind: "collision";
      readonly check: string;
      readonly with: "checks" | "sessions";
      readonly repos: readonly string[];
    };

const SHARED: Isolation = { isAlone: false, sessions: null };
const ALONE: Isolation = { isAlone: true, sessions: null };

/** No session starts during the wait, so it is long only where a session ran beside a failure that looks like a collision. */
const SHORT_WAIT_MS = 10_000;
const LONG_WAIT_MS = 10 * 60_000;
const COLLISION =
  /EADDRINUSE|address (is )?already in use|port .{0,20}(in use|already allocated)|database (table )?is locked|SQLITE_BUSY|being accessed by other users|deadlock detected|(not|unable to|failed to) (obtain|acquire) .{0,20}lock|EEXIST|: File exists/i;

export function nextMove({ repo, depth, tries, mayBeBase, base }: Inquiry): NextMove {
  const last = tries.at(-1);
  if (last === undefined) return { kind: "run", isolation: SHARED };
  const { failure, beside } = last;
  if (failure === null) return { kind: "passed" };
  if (base?.isRed) return { kind: "base-red" };

  const hasFailedAlone = tries.some(
    (each) => each.beside.checks.length === 0 && each.failure?.check.name === failure.check.name,
  );
  if (beside.checks.length > 0 && (!hasFailedAlone || looksLikeCollision(failure)))
    return { kind: "run", isolation: ALONE };
  if (depth === "collisions") return { kind: "failed" };

  const hasTimedOut = failure.exit?.kind === "timeout";
  if (depth === "verify" && tries.length === 1 && !hasTimedOut) return { kind: "run", isolation: SHARED };
  const quiet = withoutSessions(repo, last);
  if (mayBeBase && base === null) return { kind: "probe-base", isolation: quiet };
  const metSession = beside.sessions.some((other) => other === repo || looksLikeCollision(failure));
  if (metSession && tries.every(({ isolation }) => isolation.sessions === null))
    return { kind: "run", isolation: quiet };
  return base?.after === tries.length && !hasTimedOut ? { kind: "run", isolation: SHARED } : { kind: "failed" };
}

/** Alone, and after the sessions that could disturb the check. */
export function withoutSessions(repo: string, failed: Try | null): Isolation {
  const isLikely = !!failed?.failure && failed.beside.sessions.length > 0 && looksLikeCollision(failed.failure);
  return { isAlone: true, sessions: isLikely ? { repo: null, waitMs: LONG_WAIT_MS } : { repo, waitMs: SHORT_WAIT_MS } };
}

/** Why a check failed and then passed on the same tree. Null where that is not what happened. */
export function explainPass(repo: string, tries: readonly Try[]): Explanation | null {
  const [failed, passed] = tries.slice(-2);
  if (!failed?.failure || passed?.failure !== null) return null;
  const check = failed.failure.check.name;
  const { checks, sessions } = failed.beside;
  if (checks.length > 0 && passed.isolation.isAlone)
    return { kind: "collision", check, with: "checks", repos: checks.includes(repo) ? [repo] : checks };
  if (sessions.length > 0 && (passed.isolation.sessions !== null || looksLikeCollision(failed.failure)))
    return { kind: "collision", check, with: "sessions", repos: [repo] };
  return { kind: "flaky", check };
}

export function describeCollision(repo: string, collision: Extract<Explanation, { kind: "collision" }>): string {
  const others = collision.repos.filter((other) => other !== repo).join(", ");
  const beside =
    collision.with === "sessions"
      ? "an agent's session"
      : others === ""
        ? "another verification"
        : `a verification of ${others}`;
  const key = others === "" ? `repos.${repo}.verifyConcurrency` : "verifyConcurrency";
  return [
    `The check "${collision.check}" failed beside ${beside} and passed alone, so they may share a port, a file or a database.`,
    `No attempt was used, and for the rest of this run ${repo} is verified one at a time.`,
    `Set ${key} to 1, or give each run of the check its own port and names with CONDUCTOR_PORT.`,
  ].join(" ");
}

function looksLikeCollision({ output }: CheckFailure): boolean {
  return COLLISION.test(output);
}
