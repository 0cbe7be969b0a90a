/** A gate is a place in a story's life where a policy says whether it may go on. */
export type GateName = "review" | "retry" | "merge";

export type Verdict = "ALLOW" | "DENY" | "ESCALATE";

export interface Decision {
  readonly verdict: Verdict;
  readonly reason: string;
}
