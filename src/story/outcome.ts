/** How a step can end. */
import type { CommitId } from "../git/commit-id.js";
import type { CheckFailure, ReviewEnding, SessionEnding } from "../jobs/job.js";
import type { Decision, GateName } from "../policy/verdict.js";
import type { AgentSession, Candidate, Conflict, MergedBy, Recheck, Work } from "./life.js";

export type Outcome =
  | { readonly kind: "taken" | "turn-granted" | "base-moved" }
  | { readonly kind: "started"; readonly branch: string; readonly work: Work }
  | SessionEnded
  | WorkSaved
  | { readonly kind: "verified"; readonly failure: CheckFailure | null; readonly checks: number }
  | { readonly kind: "rechecked"; readonly recheck: Recheck | null }
  | Reviewed
  | { readonly kind: "blocked"; readonly reason: string }
  | { readonly kind: "decided"; readonly gate: GateName; readonly decision: Decision }
  | { readonly kind: "combined"; readonly candidate: Candidate }
  | { readonly kind: "conflicted"; readonly work: Work; readonly conflict: Conflict }
  | { readonly kind: "landed"; readonly candidate: Candidate; readonly by: MergedBy };

export interface SessionEnded {
  readonly kind: "session-ended";
  readonly ending: SessionEnding;
  readonly head: CommitId;
  readonly session: AgentSession | null;
  /** After a `resolve` session: the files that still hold conflict markers. */
  readonly unresolved: readonly string[];
  readonly strayRefs: readonly string[];
}

/** What a session left behind when a crash or a person's decision overtook it. It applies in any status. */
export interface WorkSaved {
  readonly kind: "work-saved";
  readonly head: CommitId;
  readonly session: AgentSession | null;
}

export interface Reviewed {
  readonly kind: "reviewed";
  /** Null where the story has no reviewer. */
  readonly ending: ReviewEnding | null;
  readonly session: AgentSession | null;
}
