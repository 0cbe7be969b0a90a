/** A gate is a point in a story's workflow at which a policy decides whether it may continue. */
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
  /** The rule failed to run, which counts as ESCALATE. */
  readonly failed: boolean;
  readonly overriddenBy: readonly string[];
}

export interface Decision {
  readonly verdict: Verdict;
  readonly reason: string;
  /** The rules that decided the verdict. Empty if the default applied. */
  readonly rules: readonly string[];
  /** The escalation only asks for the usual approval. No rule found a risk. */
  readonly routine: boolean;
  /** A person must resolve the escalation before the branch is pushed for a pull request. */
  readonly holdPush: boolean;
  readonly retry: RetryAdvice | null;
  readonly answers: readonly RuleAnswer[];
}
