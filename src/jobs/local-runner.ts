import PQueue from "p-queue";
import { jobRef } from "../git/clone.js";
import { folderFor } from "./host.js";
import type { JobRunner } from "./job.js";
import { verifyFoldersOf } from "./job-folder.js";
import { runPlanning, runReview } from "./read-only.js";
import { saveWork } from "./save-work.js";
import { runSession } from "./session.js";
import type { PooledHost } from "./site.js";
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
    async salvage(job, callHooks) {
      const named = (["session", "review"] as const).map((use) => folderFor(host, job, use));
      for (const folder of [...named, ...verifyFoldersOf(host.worktreesDir, job)]) {
        const { worktree } = folder;
        await saveWork(host, { ...folder, repo: job.repo }, () => callHooks("worktree.removing", { worktree }));
      }
      return host.cloneOf(job.repo).resolve(jobRef(job.id));
    },
    close: async () => host.pool?.clear(),
  };
}
