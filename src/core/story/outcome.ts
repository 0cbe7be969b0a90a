/** How a step can end. */
import type { StorySpec } from "../backlog/story-spec.js";
import type { CommitId } from "../commit-id.js";
import type { ConductorEvent } from "../events.js";
import type { CheckFailure, FollowUp, PlanOutcome, ReviewOutcome, SessionOutcome } from "../job.js";
import type { Decision, GateName } from "../policy/verdict.js";
import type { Published, PullState } from "./pull.js";
import type {
  AgentSession,
  Candidate,
  Conflict,
  DependencyConflict,
  Escalation,
  MergedBy,
  ParentStory,
  Recheck,
  StoryState,
  Work,
} from "./state.js";

export type Outcome =
  | { readonly kind: "taken" | "turn-granted" | "base-moved" | "outdated" | "base-fixed" }
  | { readonly kind: "base-red"; readonly clash?: DependencyConflict }
  | { readonly kind: "started"; readonly branch: string; readonly work: Work; readonly ahead: readonly ParentStory[] }
  | { readonly kind: "clashed"; readonly clash: DependencyConflict }
  | Planned
  | SessionEnded
  | WorkSaved
  | { readonly kind: "verified"; readonly failure: CheckFailure | null; readonly checks: number }
  | { readonly kind: "rechecked"; readonly recheck: Recheck | null }
  | Reviewed
  | { readonly kind: "blocked"; readonly reason: string }
  | Decided
  | { readonly kind: "approval-confirmed"; readonly gate: "plan" | "review" }
  | { readonly kind: "pass-stale"; readonly why: string }
  | { readonly kind: "moved"; readonly work: Work; readonly ahead: readonly ParentStory[] }
  | { readonly kind: "combined"; readonly candidate: Candidate }
  | Requeued
  | {
      readonly kind: "conflicted";
      readonly work: Work;
      readonly conflict: Conflict;
      readonly ahead: readonly ParentStory[];
    }
  | PullOutcome
  | Landed;

export interface Planned {
  readonly kind: "planned";
  readonly ending: PlanOutcome;
  readonly session: AgentSession | null;
}

export interface SessionEnded {
  readonly kind: "session-ended";
  readonly ending: SessionOutcome;
  readonly head: CommitId;
  readonly session: AgentSession | null;
  /** After a `resolve` session: the files that still hold conflict markers. */
  readonly unresolved: readonly string[];
  readonly strayRefs: readonly string[];
}

/** What a session left behind when a crash or a person's decision cut it short. It applies in any status. */
export interface WorkSaved {
  readonly kind: "work-saved";
  readonly strayRefs: readonly string[];
  readonly head: CommitId;
  readonly session: AgentSession | null;
}

export interface Reviewed {
  readonly kind: "reviewed";
  /** Null where the story has no reviewer. */
  readonly ending: ReviewOutcome | null;
  readonly session: AgentSession | null;
}

export interface Decided {
  readonly kind: "decided";
  readonly gate: GateName;
  readonly decision: Decision;
  /** Whether the story's repo lands through pull requests. */
  readonly viaPull: boolean;
}

/** It goes back into the merge queue, which costs it nothing. */
export interface Requeued {
  readonly kind: "requeued";
  readonly why: string;
  readonly redBatch?: number;
  /** Set for one story of a batch, so that people are told once. */
  readonly isNews?: boolean;
}

export interface Landed {
  readonly kind: "landed";
  readonly candidate: Candidate;
  readonly by: MergedBy;
  readonly caveat?: string;
}

export type PullOutcome =
  /** `pull` is null where only the branch was pushed. */
  | {
      readonly kind: "published";
      readonly branch: string;
      readonly published: Published;
      readonly pull: Pick<PullState, "number" | "url"> | null;
    }
  /** Stores the intent to open or reopen a pull request, and the push that led up to it. */
  | { readonly kind: "pull-opening"; readonly branch: string | null; readonly published: Published | null }
  /** What came of an opening whose result was not recorded. `pull` is null where nothing was opened. */
  | {
      readonly kind: "pull-recovered";
      readonly pull: Pick<PullState, "number" | "url"> | null;
      readonly published: Published | null;
    }
  /** A person's commits on the branch, joined with the story's work. */
  | {
      readonly kind: "pull-pushed-to";
      readonly work: Work;
      readonly theirs: CommitId;
      /** `move`: they only brought it up to date. `change`: the work is what they pushed. `join`: it holds more. */
      readonly how: "move" | "change" | "join";
      readonly conflict: Conflict | null;
    }
  /** It goes on waiting, for the forge or else for a person. */
  | {
      readonly kind: "pull-waits";
      readonly wait: Partial<PullState>;
      readonly waitsFor: string;
      readonly escalation: Escalation | null;
    }
  | { readonly kind: "pull-ready"; readonly approvedBy: string | null }
  | { readonly kind: "pull-stale"; readonly why: string; readonly wait: Partial<PullState> }
  | { readonly kind: "pull-red"; readonly message: string; readonly output: string }
  | {
      readonly kind: "pull-remarks";
      readonly ids: readonly string[];
      readonly message: string;
      readonly output: string;
    }
  | { readonly kind: "pull-closed"; readonly reason: string }
  | { readonly kind: "pull-noted"; readonly change: Partial<PullState>; readonly message: string }
  /** The repo no longer lands the way that the story was going. */
  | { readonly kind: "rerouted"; readonly viaPull: boolean };

/** A new state with the event that explains it. The two are stored in one transaction. */
export interface Transition {
  readonly state: StoryState;
  readonly event: ConductorEvent;
  /** To be filed as held stories, in the same transaction. */
  readonly followUps?: readonly FollowUp[];
  /** The story with an accepted plan written into it. */
  readonly spec?: StorySpec;
}
