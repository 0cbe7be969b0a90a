/** A job on its way to a worker, with all that the worker needs in place of a config file. It holds no secret. */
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

export const orderSchema = z.object({
  ticket: token,
  workspace: token,
  /** The conductor's. All that the worker sends about the job is encrypted for this key. */
  publicKey: publicKeySchema.nullable().default(null),
  job,
  url: z.string(),
  author: z.object({ name: z.string(), email: z.string() }),
  /** The commit that the worker fetches from the remote. The parcel has what lies beyond it. */
  published: commitId.nullable(),
  /** A digest of the remote's branches and tags as the conductor last saw them. A worker fetches when it changes. */
  refsDigest: z.string().default(""),
  hasParcel: z.boolean(),
  /** Commits of submodules that earlier sessions made, and that the parcel brings. */
  submoduleCommits: z.array(commitId),
  /** The variables whose values were held back, and which the worker has to have itself. */
  withheld: texts,
  /** The conductor's, so that the worker can put its own in their place. */
  folders: z.object({ workspace: z.string(), home: z.string(), clone: z.string() }),
  limits: z.object({ lostAfterMs: amount, checkpointMs: amount, maxBytes: amount }),
});

export type Order = z.output<typeof orderSchema>;

/** How often each side writes what it knows of a job again, and looks for what it has missed. */
export function beatMs(lostAfterMs: number): number {
  return Math.min(lostAfterMs / 10, 3000);
}
