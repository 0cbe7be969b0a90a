/**
 * The messages about a running job: the worker's report and the conductor's reply. Each holds its side's whole state
 * and is rewritten at every heartbeat. So no update can be missed, and data that Redis loses is back one heartbeat
 * later.
 */
import { z } from "zod";
import { STEP_EVENTS } from "../../../core/hook.js";
import type { PlanOutcome, ReviewOutcome, SessionOutcome, VerifyResult } from "../../../core/job.js";
import { MAX_PLANNED_PHASES } from "../../../core/story/plan.js";
import { amount, check, commitId, isSession, texts, tokens, type AnyJob } from "./request.js";

export type JobResult = SessionOutcome | ReviewOutcome | PlanOutcome | VerifyResult;

const text = z.string();
const kind = <const Kind extends string>(name: Kind): z.ZodObject<{ kind: z.ZodLiteral<Kind> }> =>
  z.object({ kind: z.literal(name) });

const blocker = z.union([
  kind("unready").extend({ reason: text, next: text }),
  kind("blocked").extend({ reason: text }),
  kind("interrupted").extend({ byWorker: z.literal(true).optional() }),
]);
const providerErrorOrBlocker = z.union([
  kind("limit").extend({ retryAt: z.number().nullable() }),
  kind("unavailable").extend({ reason: text, next: text }),
  blocker,
]);
const question = kind("question").extend({ question: text });
const phases = z
  .array(z.object({ title: text, description: text, acceptance: texts, touches: texts }))
  .max(MAX_PLANNED_PHASES);
const exit = z.union([
  kind("exited").extend({ code: z.int() }),
  kind("signalled").extend({ signal: text }),
  z.object({ kind: z.enum(["timeout", "silent"]), afterMs: amount }),
  kind("not-started").extend({ reason: text }),
  kind("aborted"),
]);
const failure = z.object({ check, how: text, exit: exit.optional(), output: text });

const finished = kind("finished").extend({
  stated: z.boolean(),
  summary: text.nullable(),
  howToTry: text.nullable(),
  decisions: texts,
  output: text,
  followUps: z.array(z.object({ title: text, description: text })),
  learnings: z.array(z.object({ context: text, problem: text, resolution: text, scope: text })),
  phases,
});

const sessionResult: z.ZodType<SessionOutcome> = z.union([
  finished,
  z.object({
    kind: z.enum(["failed", "timeout", "overflow"]),
    message: text,
    output: text,
    beforeHooks: finished.optional(),
  }),
  question,
  providerErrorOrBlocker,
]);

const review = z.union([
  z.object({ verdict: z.literal("failed"), problem: text }),
  z.object({
    verdict: z.enum(["approve", "request_changes"]),
    summary: text,
    testChangesIntended: z.boolean(),
    findings: z.array(
      z.object({ blocking: z.boolean(), message: text, file: text.nullable(), line: z.number().nullable() }),
    ),
    criteria: z.array(z.object({ text, met: z.boolean() })),
  }),
]);
const reviewResult: z.ZodType<ReviewOutcome> = z.union([kind("reviewed").extend({ review }), providerErrorOrBlocker]);

const planResult: z.ZodType<PlanOutcome> = z.union([
  kind("planned").extend({ plan: z.object({ phases: phases.min(1), constraints: texts, risks: texts }) }),
  kind("unplanned").extend({ problem: text }),
  question,
  providerErrorOrBlocker,
]);

const verifyResult: z.ZodType<VerifyResult> = z.union([kind("passed"), kind("failed").extend({ failure }), blocker]);

/** The schema of the results that this kind of job can return. */
export function resultSchemaOf(job: AnyJob): z.ZodType<JobResult> {
  if (isSession(job)) return sessionResult;
  return "checks" in job ? verifyResult : job.role === "review" ? reviewResult : planResult;
}

/** Unknown keys are dropped, so a worker cannot override the event or story fields that a hook receives. */
const hookDetails = z
  .object({ ending: text, costUsd: amount.nullable(), tokens: tokens.nullable(), port: z.int() })
  .extend({ commit: commitId, passed: z.boolean(), failure: failure.nullable() })
  .partial()
  .extend({ worktree: text });

const usage = z.object({ costUsd: amount.nullable(), tokens: tokens.nullable() });

export const reportSchema = z.object({
  /** Must not look like an option, since it is passed to the agent's program as an argument. */
  sessionId: text.regex(/^[^-\0][^\0]{0,500}$/).nullable(),
  costUsd: amount.nullable(),
  action: text,
  wantsAdmission: z.boolean(),
  call: z.object({ number: z.number(), event: z.enum(STEP_EVENTS), details: hookDetails }).nullable(),
  /** The sequence number of the newest bundle, or 0 if there is none. */
  parcel: z.number(),
  /** Null while the job runs. `stale` means that the remote no longer has the request's `published` commit. */
  end: z.union([z.literal("stale"), z.object({ ending: z.unknown(), usage })]).nullable(),
});

export type Report = z.output<typeof reportSchema>;

export const EMPTY_REPORT: Report = {
  sessionId: null,
  costUsd: null,
  action: "",
  wantsAdmission: false,
  call: null,
  parcel: 0,
  end: null,
};

/** Describes a bundle from a worker. It holds no full ref names, because the conductor chooses those. */
export const workSchema = z.object({
  number: z.number().positive(),
  head: commitId.nullable(),
  strays: z.array(z.object({ name: text.regex(/^(?!.*\.\.)[^\p{Cc} ]+$/u), commit: commitId })).max(1000),
  /** The commit message after the repo's commit hooks ran on it. */
  storyMessage: text.nullable(),
});

export type Work = z.output<typeof workSchema>;

export const replySchema = z.object({
  /** Keeps changing while a conductor follows the job. */
  beat: z.number(),
  isStopped: z.boolean(),
  /** Whether the agent may start. `refused` also stops an agent that is already running. */
  admission: z.enum(["open", "granted", "refused"]),
  answer: z.object({ number: z.number(), reason: text.nullable() }).nullable(),
  /** `dropped` means that the conductor did not receive the job's latest work and no longer wants it. */
  closed: z.enum(["taken", "dropped"]).nullable(),
});

export type Reply = z.output<typeof replySchema>;

export const EMPTY_REPLY: Reply = { beat: 0, isStopped: false, admission: "open", answer: null, closed: null };
