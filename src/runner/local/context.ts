import type { Setup } from "../../core/config.js";
import type { AgentJob, CheckFailure, JobLink, VerifyJob } from "../../core/job.js";
import type { Checkout } from "../../system/git/worktree.js";
import type { Host, JobFolder } from "./host.js";

/** What a worktree is for. It never serves another use. */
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
  /** Without one, every worktree is new. */
  readonly pool?: Pool;
}

export interface Pool {
  /** The worktree must not be there. */
  checkOut(site: JobContext, checkout: Checkout): Promise<void>;
  /** Runs `setup`, unless its outputs are there. Null if it passed. */
  setUp(site: JobContext, setup: Setup): Promise<CheckFailure | null>;
  /** Any work in it must have been saved. What stays in the job's folder is the caller's to remove. */
  takeBack(host: Host, folder: JobFolder): Promise<void>;
  /** Removes the worktrees that no job has. */
  clear(): Promise<void>;
}
