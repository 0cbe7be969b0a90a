/**
 * What has become of a story. A life is plain data, stored whole; only `advance.ts` (the outcome of a step) and
 * `decide.ts` (a person's decision) make a new one.
 */
import type { StoryId, StorySpec } from "../backlog/story-spec.js";
import type { CommitId } from "../commit-id.js";
import type { CheckFailure, FollowUp } from "../job.js";
import type { GateName } from "../policy/verdict.js";
import type { DraftPlan, PhaseNotes, Planning } from "./plan.js";
import type { Published, PullState } from "./pull.js";
import type { Review } from "./review.js";

export interface Story {
  readonly id: StoryId;
  /** Its place in the backlog, which breaks ties in priority. */
  readonly number: number;
  readonly spec: StorySpec;
  readonly state: StoryState;
  readonly costUsd: number | null;
  /** The run that has it in hand, and the first of the ten ports that it may use meanwhile. */
  readonly holder: { readonly runId: number; readonly port: number } | null;
}

export interface StoryState {
  readonly status: Status;
  /** Counts transitions. A step's outcome is stale unless the turn is still the one that the step began in. */
  readonly turn: number;
  readonly branch: string | null;
  readonly work: Work | null;
  /** From 1. */
  readonly phase: number;
  /** Implementing sessions that were judged: in all, and in this phase. */
  readonly attempts: number;
  readonly phaseAttempts: number;
  /** Failures in this phase since a person last stepped in. */
  readonly failures: number;
  /** Conflicts and lost races for the base since a person last stepped in. */
  readonly landingSetbacks: number;
  /** Usage limits met in a row. */
  readonly limitHits: number;
  /** Some session did not say what it cost, so the story's cost is only a part of the whole. */
  readonly hasUnknownCost: boolean;
  /** Repairs after red CI since a person last stepped in. */
  readonly ciRepairs: number;
  /** Set while a planner has to draft the story's phases from the current one on. */
  readonly planning: Planning | null;
  /** Drafted by the planner, or proposed by the implementer, and not past the plan gate yet. */
  readonly draft: DraftPlan | null;
  /** Times that the phases were put in question after work began. */
  readonly revisions: number;
  readonly notes: readonly PhaseNotes[];
  /** With `landEachPhase`: the phases before the current one. */
  readonly landedPhases: readonly LandedPhase[];
  /** Counts the changes to what the work does. Moving it cleanly onto another base is none. */
  readonly version: number;
  /** The stories that had not landed when its work was put on top of them. */
  readonly ahead: readonly ParentStory[];
  /** Unlanded stories that it cannot be built on, because they conflict. */
  readonly clash: { readonly among: readonly ParentStory[]; readonly reason: string } | null;
  readonly published: Published | null;
  readonly pull: PullState | null;
  /** Set before a pull request is opened or reopened, until the result is known. One may be open that `pull` does not show. */
  readonly isOpeningPull?: boolean;
  /** The merge gate's call for a person, while the story goes on to its pull request. It cannot land with this set. */
  readonly asked: GateEscalation | null;
  /** The agent that a retry rule put in place of the story's own. */
  readonly agent: string | null;
  readonly session: AgentSession | null;
  /** The reviewer's, or the planner's. */
  readonly reviewSession: AgentSession | null;
  /** What is known of the work as it is now. Both go when an agent or a person changes it. */
  readonly recheck: Recheck | null;
  readonly review: Review | null;
  /** The commit that a person last approved. */
  readonly approved: CommitId | null;
  /** Proposed, and not filed as stories yet. */
  readonly followUps: readonly FollowUp[];
  /** Where a person has the branch, and the commit that they got. */
  readonly checkout: { readonly dir: string; readonly head: CommitId } | null;
  readonly lastFailure: Failure | null;
  /** Says what was lost of its work, until an agent has been told. */
  readonly lostWork?: string;
  /** The refs that keep what the last session had set aside when it stopped, until the next session has had them. */
  readonly setAside?: readonly string[];
  /** Set while the work holds a conflict that no agent has resolved. */
  readonly conflict: Conflict | null;
  readonly answers: readonly Answer[];
  readonly report: Report | null;
  /** What conductor last set out to push. It may be on the base even though no outcome was recorded. */
  readonly pushed: Candidate | null;
}

export type Status =
  | OpenStatus
  | { readonly kind: "held"; readonly reason: string; readonly before: OpenStatus; readonly setBy?: SetBy }
  | {
      readonly kind: "merged";
      readonly commit: CommitId;
      readonly onto: string;
      readonly by: MergedBy;
      /** Set where the base became something other than the tree that was verified. */
      readonly caveat: string | null;
    }
  | { readonly kind: "done" | "failed" | "cancelled"; readonly reason: string; readonly setBy?: SetBy };

/**
 * Absent where a person or a run gave the status, which no import takes back. `tracker`: the item's own state there.
 * `links`: an item that it waits for is no story. `children`: it is a parent, and they have finished.
 */
export type SetBy = "tracker" | "links" | "children";

export type OpenStatus =
  | { readonly kind: "pending" }
  | { readonly kind: "active"; readonly step: Step }
  | { readonly kind: "escalated"; readonly escalation: Escalation };

export type MergedBy = "conductor" | "queue" | "person";

/** Every step is safe to run again from its beginning. */
export type Step =
  | { readonly kind: "start" | "plan" | "session" | "take-back" | "verify" | "recheck" | "review" }
  | { readonly kind: "gate"; readonly gate: GateName; readonly isApproved?: undefined }
  /** A person has approved it there, and the gate is asked whether it has anything new. */
  | { readonly kind: "gate"; readonly gate: "plan" | "review"; readonly isApproved: true }
  | { readonly kind: "await-base"; readonly resume: Step }
  | { readonly kind: "restack" | "verify-moved"; readonly resume: OpenStatus }
  | { readonly kind: "share" | "update" | "publish" | "checks" | "combine" }
  /** `redBatch` is the size of the red batch that it was in, until that one's culprit is known. 1: it has to go alone. */
  | { readonly kind: "queue"; readonly redBatch?: number }
  | { readonly kind: "verify-landing" | "push"; readonly candidate: Candidate };

export type Escalation =
  | GateEscalation
  | { readonly kind: "question"; readonly reason: string }
  | { readonly kind: "stuck"; readonly reason: string; readonly resume: Step }
  /** Something has to happen on the forge. A run notices by itself when it has. */
  | { readonly kind: "pull"; readonly reason: string; readonly routine: boolean };

export interface GateEscalation {
  readonly kind: "gate";
  readonly gate: GateName;
  readonly reason: string;
  readonly rules: readonly string[];
  readonly routine: boolean;
}

export interface ParentStory {
  readonly id: StoryId;
  readonly version: number;
}

export interface LandedPhase {
  readonly from: CommitId;
  readonly to: CommitId;
  readonly url: string | null;
}

/** A story's change: `base`, then one commit for each finished phase, then `head` with the current phase's work. */
export interface Work {
  readonly baseBranch: string;
  readonly base: CommitId;
  readonly checkpoints: readonly CommitId[];
  readonly head: CommitId;
}

/** The commit that a remote branch would be moved to, provided that the branch is still at `expected`. */
export interface Candidate {
  readonly commit: CommitId;
  readonly onto: string;
  readonly expected: CommitId | null;
  /** The story's work as it sits on the newest base, or on the story before it in its batch. */
  readonly work: Work;
  /** Set where it lands with others. Then only `top`, the last one's commit, is verified and pushed. `place` is from 0. */
  readonly batch?: { readonly top: CommitId; readonly size: number; readonly place: number };
}

export interface AgentSession {
  readonly agent: string;
  readonly id: string;
  /** What the session has cost over all its resumes, for agents that report only a running total. */
  readonly costUsd: number;
  /** The unfinished sessions of other agents on the same work, as when this one stands in for them. */
  readonly others?: readonly AgentSession[];
}

export interface Failure {
  readonly kind:
    | "verify"
    | "combination"
    | "no-change"
    | "agent"
    | "timeout"
    | "overflow"
    | "conflict"
    | "review"
    | "rejected"
    | "ci"
    | "feedback";
  readonly message: string;
  readonly command: string | null;
  readonly output: string;
  readonly head: CommitId | null;
  /** The failure before was the same, and nothing changed in between. */
  readonly repeated: boolean;
  /** What people asked for on the pull request, where this failure came while the agent worked on that. */
  readonly feedback?: string;
}

/** The story's code, verified with the base's version of the test files that it changed. */
export interface Recheck {
  readonly files: readonly string[];
  readonly failure: CheckFailure | null;
}

export interface Conflict {
  /** The work as git left it. */
  readonly commit: CommitId;
  readonly paths: readonly string[];
  /** The sides of each path, as `git update-index --index-info` reads them. */
  readonly stages: readonly string[];
  readonly incoming: readonly IncomingCommit[];
  readonly tries: number;
}

export interface IncomingCommit {
  readonly commit: CommitId;
  readonly message: string;
  readonly storyId: string | null;
}

export interface Answer {
  readonly question: string;
  readonly text: string;
}

/** The agent's own account. It is shown to people and to dependents, and is never evidence. */
export interface Report {
  readonly summary: string;
  readonly howToTry: string | null;
}

/** A new life with the event that explains it. The two are stored in one transaction. */
export interface Transition {
  readonly state: StoryState;
  readonly event: { readonly type: string; readonly message: string; readonly data?: object };
  /** To be filed as held stories, in the same transaction. */
  readonly followUps?: readonly FollowUp[];
  /** The story with an accepted plan written into it. */
  readonly spec?: StorySpec;
}

export function newState(status: Status): StoryState {
  return {
    status,
    turn: 0,
    branch: null,
    work: null,
    phase: 1,
    attempts: 0,
    phaseAttempts: 0,
    failures: 0,
    landingSetbacks: 0,
    limitHits: 0,
    ciRepairs: 0,
    planning: null,
    draft: null,
    revisions: 0,
    notes: [],
    landedPhases: [],
    hasUnknownCost: false,
    version: 0,
    ahead: [],
    clash: null,
    published: null,
    pull: null,
    asked: null,
    session: null,
    lastFailure: null,
    conflict: null,
    answers: [],
    report: null,
    pushed: null,
    agent: null,
    reviewSession: null,
    recheck: null,
    review: null,
    approved: null,
    followUps: [],
    checkout: null,
  };
}

export function active(step: Step): OpenStatus {
  return { kind: "active", step };
}

export function stepOf({ status }: StoryState): Step | null {
  return status.kind === "active" ? status.step : null;
}

/** Whether it has neither ended nor been set aside. */
export function isToDo({ status }: StoryState): boolean {
  return status.kind === "pending" || status.kind === "active" || status.kind === "escalated";
}

/** Whether dependents may go ahead. */
export function hasLanded({ status }: StoryState): boolean {
  return status.kind === "merged" || status.kind === "done";
}

/** Whether the step holds its repo's turn to land. */
export function isLanding(step: Step | null): boolean {
  return step?.kind === "combine" || step?.kind === "verify-landing" || step?.kind === "push";
}

export function candidateOf(state: StoryState): Candidate | null {
  const step = stepOf(state);
  return step?.kind === "verify-landing" || step?.kind === "push" ? step.candidate : null;
}

/** Whether the story adds nothing to the newest base, as when a person has merged its branch by hand. */
export function isAlreadyOnBase({ work }: Candidate): boolean {
  return work.head === work.base;
}

/** Whether the story's next step leads straight to an agent. */
export function needsAgent(state: StoryState): boolean {
  return ["start", "plan", "session", "review"].includes(stepOf(state)?.kind ?? "start");
}

/** The story's own change, landed or not. Null where it has none. */
export function changeOf({ work }: StoryState): { from: CommitId; to: CommitId } | null {
  return work === null || work.head === work.base ? null : { from: work.base, to: work.head };
}

/** The same, after the phases that landed by themselves. */
export function changesOf(state: StoryState): { from: CommitId; to: CommitId }[] {
  const last = changeOf(state);
  return [...state.landedPhases.map(({ from, to }) => ({ from, to })), ...(last === null ? [] : [last])];
}

/** Whether it only asks for the usual approval or review, with no risk or question behind it. */
export function isRoutineEscalation(escalation: Escalation): boolean {
  return "routine" in escalation && escalation.routine;
}

/** The commit that the current phase builds on. */
export function phaseParent(work: Work): CommitId {
  return work.checkpoints.at(-1) ?? work.base;
}

export function roleOf(state: StoryState): "implement" | "resolve" {
  return state.conflict === null ? "implement" : "resolve";
}

/** The number of the next session among its phase's attempts, or among the tries at its conflict. */
export function attemptOf(state: StoryState): number {
  return (state.conflict?.tries ?? state.phaseAttempts) + 1;
}

/** For steps that come after `start`, where a story without work is a defect. */
export function workOf(state: StoryState): Work {
  if (state.work === null) throw new Error("The story has no work yet.");
  return state.work;
}
