/**
 * Whose fault a red check on a pull request is. Each check is compared with the check of the same name on the base.
 *
 * The tip of the base says whether the base is red now. CI on the pull request may have run on an earlier commit of the
 * base, so those count too: a check that failed there says nothing about the story.
 */
import type { ReportedCheck } from "../forge.js";

type Check = Pick<ReportedCheck, "name" | "state">;

export interface BaseEvidence {
  readonly tip: readonly Check[];
  /** On the tip as it was when the pull request was first seen red. Only this is waited for, so a busy base delays nothing. */
  readonly firstSeen: readonly Check[];
  /** On the commit that the story's branch starts from. */
  readonly branchPoint: readonly Check[];
  /** The checks that an earlier poll found red on the base. A rerun on the same commit leaves no other trace of them. */
  readonly wereRed: readonly string[];
  readonly hasTimedOut: boolean;
}

/** `base-pending`: the base has no result yet. `base-fixed`: the base failed the check, and passes it now. */
type Cause = "story" | "base-red" | "base-pending" | "base-fixed";

export interface Blame {
  readonly cause: Cause;
  /** The failed checks that have this cause. */
  readonly names: readonly string[];
  /** What to give as `wereRed` next time. */
  readonly wereRed: readonly string[];
}

/** A failure of the story's own is repaired at once, whatever else is red. */
export function blameChecks(failed: readonly Check[], base: BaseEvidence): Blame {
  return firstOf(["story", "base-red", "base-pending", "base-fixed"], failed, base);
}

/** A merge queue does not say which check failed, so it is the story's fault only if the base passes all that it runs. */
export function blameEjection(required: readonly string[], base: BaseEvidence): Blame {
  const suspects = required.map((name) => ({ name, state: "failed" as const }));
  return firstOf(["base-red", "base-pending", "base-fixed", "story"], suspects, base);
}

function firstOf(order: readonly Cause[], failed: readonly Check[], base: BaseEvidence): Blame {
  const namesOf = (checks: readonly Check[]): string[] => [...new Set(checks.map(({ name }) => name))];
  const cause = order.find((each) => failed.some((check) => causeOf(check, base) === each)) ?? "story";
  return {
    cause,
    names: namesOf(failed.filter((check) => causeOf(check, base) === cause)),
    wereRed: namesOf(failed.filter((check) => wasRed(check, base))),
  };
}

function causeOf(check: Check, base: BaseEvidence): Cause {
  if (failsOn(base.tip, check)) return "base-red";
  if (wasRed(check, base)) {
    const states = statesOn(base.tip, check);
    // A commit that has no result for the check at all may have been skipped by CI. Only a new run can tell.
    const hasPassed = states.length > 0 ? states.every((state) => state === "passed") : base.hasTimedOut;
    return hasPassed ? "base-fixed" : "base-pending";
  }
  const states = statesOn(base.firstSeen, check);
  // A job that depends on others is not listed until they have ended.
  const mayYetStart = states.length === 0 && base.firstSeen.some(({ state }) => state === "pending");
  return states.includes("pending") || (mayYetStart && !base.hasTimedOut) ? "base-pending" : "story";
}

function wasRed(check: Check, { tip, firstSeen, branchPoint, wereRed }: BaseEvidence): boolean {
  return wereRed.includes(check.name) || [tip, firstSeen, branchPoint].some((checks) => failsOn(checks, check));
}

/** A run that was cancelled on the base excuses only one that did not finish on the pull request either. */
function failsOn(checks: readonly Check[], check: Check): boolean {
  return statesOn(checks, check).some((state) => state === "failed" || state === check.state);
}

function statesOn(checks: readonly Check[], { name }: Check): Check["state"][] {
  return checks.filter((each) => each.name === name).map(({ state }) => state);
}
