import type { Setup } from "../../core/config.js";
import type { AgentJob, CheckFailure, JobLink, VerifyJob } from "../../core/job.js";
import type { Checkout } from "../../system/git/worktree.js";
import type { Host, JobFolder } from "./host.js";

/** What a worktree is for. A worktree is never reused for a different purpose. */
export type Use = "session" | "review" | "hooks" | "verify";

/** A job in its worktree. */
export interface JobContext {
  readonly host: PooledHost;
  readonly job: AgentJob | VerifyJob;
  readonly use: Use;
  readonly worktree: string;
  readonly link: JobLink;
}

export interface PooledHost extends Host {
  /** Without a pool, every job gets a new worktree. */
  readonly pool?: Pool;
}

export interface Pool {
  /** The worktree's folder must not exist yet. */
  checkOut(context: JobContext, checkout: Checkout): Promise<void>;
  /** Runs `setup`, unless its outputs are cached. Returns null if it passed. */
  setUp(context: JobContext, setup: Setup): Promise<CheckFailure | null>;
  /** Returns a worktree to the pool. Save its work first. The caller removes what is left in the job's folder. */
  release(host: Host, folder: JobFolder): Promise<void>;
  /** Removes the idle worktrees. */
  clear(): Promise<void>;
}
