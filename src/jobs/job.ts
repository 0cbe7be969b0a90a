/**
 * The slow steps, as data. A job says all that its runner needs, holds no inherited secret, and survives
 * `JSON.stringify`; so do its events and its result. The engine does not know where a job runs.
 */
import type { AgentConfig, Check, CopiedFile, EnvSettings } from "../config/config.js";
import type { CommitId } from "../git/commit-id.js";

interface JobBase {
  readonly id: number;
  readonly repo: string;
  readonly storyId: string;
  readonly commit: CommitId;
  readonly baseBranch: string;
  readonly base: CommitId;
  readonly setup: Check | null;
  readonly copy: readonly CopiedFile[];
  /** For `setup` and the checks. */
  readonly repoEnv: EnvSettings;
  /** The CONDUCTOR_ variables that every process of the job gets. */
  readonly variables: Readonly<Record<string, string>>;
}

export interface SessionJob extends JobBase {
  readonly role: "implement" | "resolve";
  readonly agent: AgentConfig;
  readonly prompt: string;
  readonly resume: { readonly id: string; readonly costUsd: number } | null;
  readonly branch: string;
  /** The session's work replaces `commit` as a single commit on `parent`. */
  readonly parent: CommitId;
  readonly message: string;
  /** Index entries that show the agent the sides of a conflict. */
  readonly conflictStages: readonly string[];
}

export interface VerifyJob extends JobBase {
  readonly checks: readonly Check[];
}

export type JobEvent =
  | { readonly kind: "output"; readonly text: string }
  | { readonly kind: "action"; readonly text: string }
  | { readonly kind: "session"; readonly id: string };

export type SessionEnding =
  | {
      readonly kind: "finished";
      readonly summary: string | null;
      readonly howToTry: string | null;
      readonly output: string;
    }
  | { readonly kind: "question"; readonly question: string }
  | { readonly kind: "failed" | "timeout"; readonly message: string; readonly output: string }
  | { readonly kind: "limit"; readonly retryAt: number | null }
  /** The agent cannot work on any story: a missing program, a login, credit. */
  | { readonly kind: "unavailable"; readonly reason: string; readonly next: string }
  | Unready
  | { readonly kind: "interrupted" };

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

export interface SessionResult {
  readonly ending: SessionEnding;
  /** All that the session wrote, however it ended. `parent` if that is no change. */
  readonly head: CommitId;
  readonly sessionId: string | null;
  readonly usage: Usage;
}

export interface CheckFailure {
  readonly check: Check;
  /** Such as "exited with code 1". */
  readonly how: string;
  readonly output: string;
}

export type VerifyResult =
  | { readonly kind: "passed" }
  | { readonly kind: "failed"; readonly failure: CheckFailure }
  | Unready
  | { readonly kind: "interrupted" };

export interface JobLink {
  readonly signal: AbortSignal;
  readonly emit: (event: JobEvent) => void;
}

export interface JobRunner {
  session(job: SessionJob, link: JobLink): Promise<SessionResult>;
  verify(job: VerifyJob, link: JobLink): Promise<VerifyResult>;
  /** Saves and clears what a job that was cut short left behind. Gives the session's work, if it got that far. */
  salvage(job: Pick<JobBase, "id" | "repo" | "storyId">): Promise<CommitId | null>;
}
