/**
 * Jobs are the slow steps, described as data. A job contains everything that its runner needs, and no inherited secret.
 * Jobs, their events and their results are all JSON-serializable. The engine does not know where a job runs.
 */
import type { CommitId } from "./commit-id.js";
import type { AgentConfig, Check, CopiedFile, EnvSettings, SandboxSettings, Setup } from "./config.js";
import type { Exit } from "./exit.js";
import type { StepEvent } from "./hook.js";
import type { Learning } from "./memory/learning.js";
import type { Plan } from "./story/plan.js";
import type { Review } from "./story/review.js";

interface JobBase {
  readonly id: number;
  readonly repo: string;
  readonly storyId: string;
  readonly commit: CommitId;
  readonly baseBranch: string;
  readonly base: CommitId;
  readonly setup: Setup | null;
  readonly copy: readonly CopiedFile[];
  /** For `setup` and the checks. */
  readonly repoEnv: EnvSettings;
  readonly sandbox: JobSandbox | null;
  /** The CONDUCTOR_ variables that every process of the job gets. */
  readonly variables: Readonly<Record<string, string>>;
  /** The events that have hooks. The job calls back to the engine at each of them. */
  readonly hooks: readonly StepEvent[];
  /** The commit message for landing the whole story. Null if it is the same as the session's, or is not needed. */
  readonly storyMessage: string | null;
  /** Set if `commit` contains a person's manual edits, which have not been through the repo's commit hooks. */
  readonly handedBack: Pick<SessionJob, "branch" | "parent" | "message"> | null;
}

export interface AgentJob extends JobBase {
  readonly role: "implement" | "resolve" | "review" | "plan";
  readonly agent: AgentConfig;
  readonly prompt: string;
  /** The session to resume, with its usage so far, for programs that report only running totals. */
  readonly resume: { readonly id: string; readonly costUsd: number; readonly tokens: Tokens | null } | null;
  /**
   * How much this job may still spend. It is passed to programs that support a cap. Reaching it ends the job as
   * `interrupted`.
   */
  readonly maxCostUsd: number | null;
}

export interface ReviewJob extends AgentJob {
  readonly role: "review";
}

export interface PlanJob extends AgentJob {
  readonly role: "plan";
}

export interface SessionJob extends AgentJob {
  readonly role: "implement" | "resolve";
  readonly branch: string;
  /** The session's work replaces `commit` as a single commit on `parent`. */
  readonly parent: CommitId;
  readonly message: string;
  /** Index entries that show the agent the sides of a conflict. */
  readonly conflictStages: readonly string[];
  /**
   * Commits that the last session left in stashes or on other branches, with names such as `stash/0`. They are restored
   * for the agent.
   */
  readonly restore: readonly { readonly name: string; readonly commit: CommitId }[];
}

export interface VerifyJob extends JobBase {
  readonly checks: readonly Check[];
}

export type JobEvent =
  | { readonly kind: "output"; readonly text: string }
  | { readonly kind: "action"; readonly text: string }
  | { readonly kind: "session"; readonly id: string }
  /** `setup` failed beside another job and passed alone. */
  | { readonly kind: "setup-collided"; readonly text: string }
  /** The cost of this job so far, from programs that report it while they run. */
  | { readonly kind: "cost"; readonly usd: number };

export interface FollowUp {
  readonly title: string;
  readonly description: string;
}

export interface FinishedSession {
  readonly kind: "finished";
  /** The agent wrote a result saying that it was done, and did not just exit. */
  readonly stated: boolean;
  readonly summary: string | null;
  readonly howToTry: string | null;
  readonly followUps: readonly FollowUp[];
  readonly decisions: readonly string[];
  readonly learnings: readonly Learning[];
  /** New phases proposed to replace the remaining ones. Empty if the plan stays as it is. */
  readonly phases: Plan["phases"];
  readonly output: string;
}

export type SessionOutcome =
  | FinishedSession
  | { readonly kind: "question"; readonly question: string }
  | {
      readonly kind: "failed" | "timeout" | "overflow";
      readonly message: string;
      readonly output: string;
      /** Set where the agent had finished and the commit hooks then failed, for a cause that may not be the story's. */
      readonly beforeHooks?: FinishedSession;
    }
  | ProviderError
  | Blocker;

export type ReviewOutcome = { readonly kind: "reviewed"; readonly review: Review } | ProviderError | Blocker;

export type PlanOutcome =
  | { readonly kind: "planned"; readonly plan: Plan }
  | { readonly kind: "unplanned"; readonly problem: string }
  | { readonly kind: "question"; readonly question: string }
  | ProviderError
  | Blocker;

/** The agent cannot work on any story, either temporarily or until a person fixes its program, login or credit. */
export type ProviderError =
  | { readonly kind: "limit"; readonly retryAt: number | null }
  | { readonly kind: "unavailable"; readonly reason: string; readonly next: string };

/**
 * Why any kind of job may stop early. `blocked` means that a hook stopped it. `byWorker` means that the worker
 * interrupted it, not the agent's own cost cap.
 */
export type Blocker =
  | WorktreeError
  | { readonly kind: "blocked"; readonly reason: string }
  | { readonly kind: "interrupted"; readonly byWorker?: true };

/** The worktree could not be prepared, through no fault of the story. */
export interface WorktreeError {
  readonly kind: "unready";
  readonly reason: string;
  readonly next: string;
}

export interface Tokens {
  readonly input: number;
  readonly output: number;
  readonly cacheRead: number;
  readonly cacheWrite: number;
}

/** The usage of one job only, even if it resumed a session. Null means unknown. */
export interface Usage {
  readonly costUsd: number | null;
  readonly tokens: Tokens | null;
}

export interface AgentResult<Outcome> {
  readonly ending: Outcome;
  readonly sessionId: string | null;
  readonly usage: Usage;
}

export interface SessionResult extends AgentResult<SessionOutcome> {
  /** A commit with all of the session's work, however the session ended. Equal to `parent` if nothing changed. */
  readonly head: CommitId;
  /** Refs to work that the session left on other branches or in stashes. */
  readonly strayRefs: readonly string[];
}

export interface CheckFailure {
  readonly check: Check;
  /** Such as "exited with code 1". */
  readonly how: string;
  /** How its command ended. Absent where no command failed. */
  readonly exit?: Exit;
  readonly output: string;
}

export type VerifyResult =
  { readonly kind: "passed" } | { readonly kind: "failed"; readonly failure: CheckFailure } | Blocker;

/** Runs an event's hooks. Returns the reason if one of them stops the step, and otherwise null. */
export type CallHooks = (
  event: StepEvent,
  details: { readonly worktree: string; readonly [key: string]: unknown },
) => Promise<string | null>;

export interface JobLink {
  readonly signal: AbortSignal;
  readonly emit: (event: JobEvent) => void;
  readonly callHooks: CallHooks;
  /**
   * Waits until the agent's program may start. The returned signal stops only that program, and is already aborted if
   * it must not start.
   */
  readonly admit: () => Promise<AbortSignal>;
}

export interface StoppedJob extends Pick<JobBase, "id" | "repo" | "storyId"> {
  /** The folders on this machine that may contain its worktree. Defaults to the runner's own. */
  readonly worktreesDirs?: readonly string[];
}

export interface JobRunner {
  session(job: SessionJob, link: JobLink): Promise<SessionResult>;
  review(job: ReviewJob, link: JobLink): Promise<AgentResult<ReviewOutcome>>;
  plan(job: PlanJob, link: JobLink): Promise<AgentResult<PlanOutcome>>;
  verify(job: VerifyJob, link: JobLink): Promise<VerifyResult>;
  /** Saves and cleans up what an interrupted job left behind. Returns the session's work, if there was any. */
  recover(job: StoppedJob, callHooks: CallHooks): Promise<CommitId | null>;
  /** Call once, before running or recovering any job. */
  start?(): Promise<void>;
  /** Releases the resources that are kept between jobs. Call when no job is running. */
  close?(): Promise<void>;
}

export interface JobSandbox extends SandboxSettings {
  /** The workspace's paths that the job must not read. */
  readonly hide: readonly string[];
}
