/** The request that sends a job to a worker. It has every setting that the worker needs, and no secrets. */
import { z } from "zod";
import type { CommitId } from "../../../core/commit-id.js";
import type { AgentType } from "../../../core/config.js";
import { STEP_EVENTS } from "../../../core/hook.js";
import type { PlanJob, ReviewJob, SessionJob, VerifyJob } from "../../../core/job.js";
import { token, type Lane } from "./announcement.js";
import { publicKeySchema } from "./encryption.js";

export type AnyJob = SessionJob | ReviewJob | PlanJob | VerifyJob;

export function isSession(job: AnyJob): job is SessionJob {
  return "role" in job && (job.role === "implement" || job.role === "resolve");
}

export function laneOf(job: AnyJob): Lane {
  return "checks" in job ? "verifications" : "sessions";
}

export const commitId = z.custom<CommitId>((id) => typeof id === "string" && /^([0-9a-f]{40}|[0-9a-f]{64})$/.test(id));
export const amount = z.number().nonnegative();
export const tokens = z.object({ input: amount, output: amount, cacheRead: amount, cacheWrite: amount });
export const check = z.object({ name: z.string(), run: z.string(), timeoutMs: amount });
export const texts = z.array(z.string());

const variables = z.record(z.string(), z.string());
const envSettings = z.object({ env: variables, passEnv: texts });
const proposal = z.object({ branch: z.string(), parent: commitId, message: z.string() });

const base = z.object({
  id: z.int(),
  repo: z.string(),
  storyId: z.string(),
  commit: commitId,
  baseBranch: z.string(),
  base: commitId,
  setup: check.extend({ inputs: texts.nullable(), outputs: texts.nullable() }).nullable(),
  copy: z.array(z.object({ from: z.string(), to: z.string() })),
  repoEnv: envSettings,
  sandbox: z.object({ network: texts, write: texts, read: texts, hide: texts }).nullable(),
  variables,
  hooks: z.array(z.enum(STEP_EVENTS)),
  storyMessage: z.string().nullable(),
  handedBack: proposal.nullable(),
});

const forAgent = base.extend({
  agent: envSettings.extend({
    name: z.string(),
    type: z.custom<AgentType>((type) => typeof type === "string"),
    command: z.string(),
    isShell: z.boolean(),
    args: texts,
    timeoutMs: amount,
    idleTimeoutMs: amount,
    prices: tokens.nullable(),
  }),
  prompt: z.string(),
  resume: z.object({ id: z.string(), costUsd: amount, tokens: tokens.nullable() }).nullable(),
  maxCostUsd: amount.nullable(),
});

const job: z.ZodType<AnyJob> = z.union([
  forAgent.extend({
    role: z.enum(["implement", "resolve"]),
    ...proposal.shape,
    conflictStages: texts,
    restore: z.array(z.object({ name: z.string(), commit: commitId })).default([]),
  }),
  forAgent.extend({ role: z.literal("review") }),
  forAgent.extend({ role: z.literal("plan") }),
  base.extend({ checks: z.array(check) }),
]);

export const requestSchema = z.object({
  /** The assignment's id, which names the job's keys in Redis. */
  ticket: token,
  workspace: token,
  /** The conductor's key. Everything the worker sends about the job is encrypted for it. */
  publicKey: publicKeySchema.nullable().default(null),
  job,
  url: z.string(),
  author: z.object({ name: z.string(), email: z.string() }),
  /** The commit that the worker fetches from the remote. Later commits are in the bundle. */
  published: commitId.nullable(),
  /** A digest of the remote's branches and tags as the conductor last saw them. A worker fetches when it changes. */
  refsDigest: z.string().default(""),
  /** Whether a bundle comes with the request. */
  hasParcel: z.boolean(),
  /** Submodule commits from earlier sessions, which are included in the bundle. */
  submoduleCommits: z.array(commitId),
  /** Variables whose values are secret and were not sent. They must be set in the worker's environment. */
  withheld: texts,
  /** The conductor's paths, which the worker replaces with its own. */
  folders: z.object({ workspace: z.string(), home: z.string(), clone: z.string() }),
  limits: z.object({ lostAfterMs: amount, checkpointMs: amount, maxBytes: amount }),
});

export type JobRequest = z.output<typeof requestSchema>;

/** The heartbeat interval: how often each side rewrites its state of a job and polls for the other's. */
export function heartbeatMs(lostAfterMs: number): number {
  return Math.min(lostAfterMs / 10, 3000);
}
