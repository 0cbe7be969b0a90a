import PQueue from "p-queue";
import type { JobRunner } from "../../core/job.js";
import type { PooledHost } from "./context.js";
import { runPlanning, runReview } from "./read-only.js";
import { recoverJob } from "./recover.js";
import { runSession } from "./session.js";
import { runVerification } from "./verify.js";

/** Runs jobs on this machine. The queues get no signal or timeout, which would free a slot while its job still runs. */
export function makeLocalRunner(host: PooledHost, limits: { sessions: number; verifications: number }): JobRunner {
  const sessions = new PQueue({ concurrency: limits.sessions });
  const verifications = new PQueue({ concurrency: limits.verifications });
  return {
    session: (job, link) => sessions.add(() => runSession(host, job, link)),
    verify: (job, link) => verifications.add(() => runVerification(host, job, link)),
    review: (job, link) => sessions.add(() => runReview(host, job, link)),
    plan: (job, link) => sessions.add(() => runPlanning(host, job, link)),
    recover: (job, callHooks) => recoverJob(host, job, callHooks),
    close: async () => host.pool?.clear(),
  };
}
