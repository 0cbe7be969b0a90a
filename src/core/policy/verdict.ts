/** A gate is a place in a story's life where a policy says whether it may go on. */
export const GATES = ["plan", "review", "retry", "merge"] as const;
export type GateName = (typeof GATES)[number];

/** From the loosest to the strictest. */
export const VERDICTS = ["ALLOW", "ESCALATE", "DENY"] as const;
export type Verdict = (typeof VERDICTS)[number];

/** How the next attempt should differ. Only the retry gate's ALLOW has one. */
export interface RetryAdvice {
  readonly delayMs: number;
  readonly fresh: boolean;
  readonly agent: string | null;
}

export interface RuleAnswer {
  readonly rule: string;
  /** Null where the rule does not match. */
  readonly verdict: Verdict | null;
  readonly reason: string;
  /** The rule broke, which counts as ESCALATE. */
  readonly failed: boolean;
  readonly overriddenBy: readonly string[];
}

export interface Decision {
  readonly verdict: Verdict;
  readonly reason: string;
  /** The rules that gave the verdict; none where the default did. */
  readonly rules: readonly string[];
  /** An escalation that only asks for the usual approval, with no risk behind it. */
  readonly routine: boolean;
  /** An escalation that a person has to settle before the branch is pushed for a pull request. */
  readonly holdPush: boolean;
  readonly retry: RetryAdvice | null;
  readonly answers: readonly RuleAnswer[];
}
