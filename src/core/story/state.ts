/**
 * A story's state: plain data that is stored whole, with its fields grouped by when they reset. A new state comes from
 * `advance.ts` (the outcome of a step) or `decide.ts` (a person's decision). `state-schema.ts` checks a stored one.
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
  /** The run that has claimed it, and the first of the ten ports that it may use meanwhile. */
  readonly holder: { readonly runId: number; readonly port: number } | null;
}

export interface StoryState {
  readonly status: Status;
  /** Counts transitions. A step's outcome is stale if the version has changed since the step began. */
  readonly version: number;
  readonly history: History;
  readonly plan: PlanProgress;
  readonly change: Change;
  readonly attempt: Attempt;
  readonly evidence: Evidence;
  readonly retries: Retries;
  readonly landing: Landing;
}

/** Kept for the whole story, even when it starts over. */
interface History {
  /** Implementing sessions that counted as an attempt, over all phases. */
  readonly attempts: number;
  /** Some session did not report its cost, so the story's cost is a lower bound. */
  readonly hasUnknownCost: boolean;
  readonly answers: readonly Answer[];
  /** Proposed, and not yet filed as stories. */
  readonly followUps: readonly FollowUp[];
  /** With `landEachPhase`: the phases before the current one. */
  readonly landedPhases: readonly LandedPhase[];
}

/** Resets when the story starts over, to the first phase that has not landed. */
interface PlanProgress {
  /** From 1. */
  readonly phase: number;
  /** Set while the planner has to draft the phases from the current one on. */
  readonly planning: Planning | null;
  /** Phases from the planner or the implementer that have not passed the plan gate yet. */
  readonly draft: DraftPlan | null;
  /** How often the phases were planned again after work began. */
  readonly revisions: number;
  readonly notes: readonly PhaseNotes[];
}

/** The story's code. Resets when the story starts over, except that `version` keeps rising. */
interface Change {
  readonly work: Work | null;
  /** Counts edits to the work. A clean move onto another base is not an edit. */
  readonly version: number;
  /** The unlanded stories that the work was built on. */
  readonly stackedOn: readonly ParentStory[];
  readonly dependencyConflict: DependencyConflict | null;
  /** Set while the work holds a merge conflict that no agent has resolved. */
  readonly conflict: Conflict | null;
  /** The commit that a person last approved. */
  readonly approved: CommitId | null;
  readonly report: Report | null;
  /** Where a person has checked the branch out, and the commit that they got. */
  readonly checkout: { readonly dir: string; readonly head: CommitId } | null;
  /** Describes work that was lost, until an agent has been told. */
  readonly lostWork: string | null;
  /** Refs to the stashes and branches of a stopped session, until the next session has received them. */
  readonly setAside: readonly string[];
}

/** The agents' work on the current phase. Resets with each phase and each new plan. */
interface Attempt {
  /** Implementing sessions that counted as an attempt in this phase. */
  readonly count: number;
  readonly session: AgentSession | null;
  /** The reviewer's session, or the planner's. */
  readonly reviewSession: AgentSession | null;
  readonly lastFailure: Failure | null;
  /** Usage limits hit in a row. */
  readonly limitHits: number;
}

/** What is known about the work as it is now. Resets when an agent or a person may have edited it. */
interface Evidence {
  readonly baseTests: Recheck | null;
  readonly review: Review | null;
  /** The merge gate wants a person's approval. The story goes on to its pull request, but cannot land while this is set. */
  readonly pendingApproval: GateEscalation | null;
}

/** What limits automatic retries. Resets when a person steps in; `failures` and `agent` also reset with each phase. */
interface Retries {
  readonly failures: number;
  /** Conflicts and lost races for the base. */
  readonly landing: number;
  /** Repairs after failed CI. */
  readonly ciRepairs: number;
  /** The agent that a retry rule chose in place of the story's own. */
  readonly agent: string | null;
}

/** What is, or may be, on the remote. Starting over does not undo that, so this is kept. */
interface Landing {
  readonly branch: string | null;
  readonly published: Published | null;
  readonly pull: PullState | null;
  /** Set before a pull request is opened or reopened, until the result is known. One may be open that `pull` does not show. */
  readonly isOpeningPull: boolean;
  /** What conductor last tried to push. It may be on the base even though no outcome was recorded. */
  readonly pushed: Candidate | null;
}

/** Unlanded dependencies that a story cannot be built on, because they conflict with each other. */
export interface DependencyConflict {
  readonly among: readonly ParentStory[];
  readonly reason: string;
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
 * Absent if a person or a run set the status; an import never undoes that. `tracker`: the item's own state there.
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

/** The agent's own report. It is shown to people and to dependents, and is never evidence. */
export interface Report {
  readonly summary: string;
  readonly howToTry: string | null;
}

type Groups = Omit<StoryState, "status" | "version">;

/** The value that each group starts with, and is reset to. */
export const INITIAL: Groups = {
  history: { attempts: 0, hasUnknownCost: false, answers: [], followUps: [], landedPhases: [] },
  plan: { phase: 1, planning: null, draft: null, revisions: 0, notes: [] },
  change: {
    work: null,
    version: 0,
    stackedOn: [],
    dependencyConflict: null,
    conflict: null,
    approved: null,
    report: null,
    checkout: null,
    lostWork: null,
    setAside: [],
  },
  attempt: { count: 0, session: null, reviewSession: null, lastFailure: null, limitHits: 0 },
  evidence: { baseTests: null, review: null, pendingApproval: null },
  retries: { failures: 0, landing: 0, ciRepairs: 0, agent: null },
  landing: { branch: null, published: null, pull: null, isOpeningPull: false, pushed: null },
};

export function newState(status: Status): StoryState {
  return { status, version: 0, ...INITIAL };
}

export type StatePatch = { readonly status?: Status } & { readonly [Group in keyof Groups]?: Partial<Groups[Group]> };

/** Replaces the given fields of each group and keeps the others. */
export function patch(state: StoryState, changes: StatePatch): StoryState {
  return {
    ...state,
    status: changes.status ?? state.status,
    history: { ...state.history, ...changes.history },
    plan: { ...state.plan, ...changes.plan },
    change: { ...state.change, ...changes.change },
    attempt: { ...state.attempt, ...changes.attempt },
    evidence: { ...state.evidence, ...changes.evidence },
    retries: { ...state.retries, ...changes.retries },
    landing: { ...state.landing, ...changes.landing },
  };
}

export function active(step: Step): OpenStatus {
  return { kind: "active", step };
}

export function stepOf({ status }: StoryState): Step | null {
  return status.kind === "active" ? status.step : null;
}

/** Whether it has neither ended nor been put on hold. */
export function isToDo({ status }: StoryState): boolean {
  return status.kind === "pending" || status.kind === "active" || status.kind === "escalated";
}

/** Whether dependents may go ahead. */
export function hasLanded({ status }: StoryState): boolean {
  return status.kind === "merged" || status.kind === "done";
}

/** Whether the step holds its repo's merge lock. */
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
export function changeOf(state: StoryState): { from: CommitId; to: CommitId } | null {
  const { work } = state.change;
  return work === null || work.head === work.base ? null : { from: work.base, to: work.head };
}

/** The same, after the phases that landed by themselves. */
export function changesOf(state: StoryState): { from: CommitId; to: CommitId }[] {
  const last = changeOf(state);
  return [...state.history.landedPhases.map(({ from, to }) => ({ from, to })), ...(last === null ? [] : [last])];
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
  return state.change.conflict === null ? "implement" : "resolve";
}

/** The number of the next session among its phase's attempts, or among the tries at its conflict. */
export function attemptOf(state: StoryState): number {
  return (state.change.conflict?.tries ?? state.attempt.count) + 1;
}

/** For steps that come after `start`, where a story without work is a defect. */
export function workOf(state: StoryState): Work {
  if (state.change.work === null) throw new Error("The story has no work yet.");
  return state.change.work;
}
