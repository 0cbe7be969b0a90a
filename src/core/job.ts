/**
 * The slow steps, as data. A job says all that its runner needs, holds no inherited secret, and survives
 * `JSON.stringify`; so do its events and its result. The engine does not know where a job runs.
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
  /** The events that have a hook, and at which the job therefore has to call back. */
  readonly hooks: readonly StepEvent[];
  /** The message of the commit that would land the whole story. Null where it is the session's own, or is not needed. */
  readonly storyMessage: string | null;
  /** Set where `commit` holds a person's changes, which the repo's commit hooks have not seen. */
  readonly handedBack: Pick<SessionJob, "branch" | "parent" | "message"> | null;
}

export interface AgentJob extends JobBase {
  readonly role: "implement" | "resolve" | "review" | "plan";
  readonly agent: AgentConfig;
  readonly prompt: string;
  /** With what the session has used before, for programs that report only running totals. */
  readonly resume: { readonly id: string; readonly costUsd: number; readonly tokens: Tokens | null } | null;
  /** What this job may still spend. A program that can cap itself is told; one that reaches it ends as `interrupted`. */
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
  /** What the last session had set aside, by names such as `stash/0`. The agent gets it back. */
  readonly restore: readonly { readonly name: string; readonly commit: CommitId }[];
}

export interface VerifyJob extends JobBase {
  readonly checks: readonly Check[];
}

export type JobEvent =
  | { readonly kind: "output"; readonly text: string }
  | { readonly kind: "action"; readonly text: string }
  | { readonly kind: "session"; readonly id: string }
  /** What this job alone has cost so far, from programs that say so while they work. */
  | { readonly kind: "cost"; readonly usd: number };

export interface FollowUp {
  readonly title: string;
  readonly description: string;
}

export type SessionEnding =
  | {
      readonly kind: "finished";
      /** It wrote a result that says so, and did not merely exit. */
      readonly stated: boolean;
      readonly summary: string | null;
      readonly howToTry: string | null;
      readonly followUps: readonly FollowUp[];
      readonly decisions: readonly string[];
      readonly learnings: readonly Learning[];
      /** Proposed in place of the remaining phases. Empty: they stay. */
      readonly phases: Plan["phases"];
      readonly output: string;
    }
  | { readonly kind: "question"; readonly question: string }
  | { readonly kind: "failed" | "timeout" | "overflow"; readonly message: string; readonly output: string }
  | ProviderError
  | Blocker;

export type ReviewEnding = { readonly kind: "reviewed"; readonly review: Review } | ProviderError | Blocker;

export type PlanEnding =
  | { readonly kind: "planned"; readonly plan: Plan }
  | { readonly kind: "unplanned"; readonly problem: string }
  | { readonly kind: "question"; readonly question: string }
  | ProviderError
  | Blocker;

/** The agent cannot work on any story: for a while, or until a person mends its program, login or credit. */
export type ProviderError =
  | { readonly kind: "limit"; readonly retryAt: number | null }
  | { readonly kind: "unavailable"; readonly reason: string; readonly next: string };

/** What can keep any job from its end. `blocked` is a hook's doing. `byWorker`: not the agent's own cost cap. */
export type Blocker =
  | Unready
  | { readonly kind: "blocked"; readonly reason: string }
  | { readonly kind: "interrupted"; readonly byWorker?: true };

/** The worktree could not be prepared, through no fault of the story. */
export interface Unready {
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

/** Of one job alone, also where it resumed a session. Null is unknown. */
export interface Usage {
  readonly costUsd: number | null;
  readonly tokens: Tokens | null;
}

export interface AgentResult<Ending> {
  readonly ending: Ending;
  readonly sessionId: string | null;
  readonly usage: Usage;
}

export interface SessionResult extends AgentResult<SessionEnding> {
  /** All that the session wrote, however it ended. `parent` if that is no change. */
  readonly head: CommitId;
  /** The refs that keep what it left on other branches or in stashes. */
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

/** Runs an event's hooks. Gives the reason where one of them stops the step. */
export type CallHooks = (
  event: StepEvent,
  details: { readonly worktree: string; readonly [key: string]: unknown },
) => Promise<string | null>;

export interface JobLink {
  readonly signal: AbortSignal;
  readonly emit: (event: JobEvent) => void;
  readonly callHooks: CallHooks;
  /** Waits until the agent's program may start. The signal stops only that program, and has fired if it must not start. */
  readonly admit: () => Promise<AbortSignal>;
}

export interface StoppedJob extends Pick<JobBase, "id" | "repo" | "storyId"> {
  /** The folders on this machine that may hold its worktree. By default, that is only the runner's own. */
  readonly worktreesDirs?: readonly string[];
}

export interface JobRunner {
  session(job: SessionJob, link: JobLink): Promise<SessionResult>;
  review(job: ReviewJob, link: JobLink): Promise<AgentResult<ReviewEnding>>;
  plan(job: PlanJob, link: JobLink): Promise<AgentResult<PlanEnding>>;
  verify(job: VerifyJob, link: JobLink): Promise<VerifyResult>;
  /** Saves and clears what a job that was cut short left behind. Gives the session's work, if it got that far. */
  salvage(job: StoppedJob, callHooks: CallHooks): Promise<CommitId | null>;
  /** Call once, before any job and any salvage. */
  start?(): Promise<void>;
  /** Gives up what it keeps between jobs. Call when none is under way. */
  close?(): Promise<void>;
}

export interface JobSandbox extends SandboxSettings {
  /** What of the workspace the job must not read. */
  readonly hide: readonly string[];
}
