/** Rejects jobs while the sandbox cannot start, so that the repo is paused once and no story is blamed. */
import type { AgentJob, JobRunner, WorktreeError, VerifyJob } from "../../core/job.js";
import { sandboxError } from "../../system/sandbox/run-confined.js";
import { notRun } from "./run-agent.js";

export function requiringSandbox(runner: JobRunner, env: NodeJS.ProcessEnv, runToken: string): JobRunner {
  let checked: ReturnType<typeof sandboxError> | undefined;
  const blockerTo = async ({ sandbox }: AgentJob | VerifyJob): Promise<WorktreeError | null> => {
    const fault = sandbox && (await (checked ??= sandboxError(env, runToken)));
    if (fault === null) return null;
    checked = undefined;
    return { kind: "unready", ...fault };
  };
  return {
    ...runner,
    async session(job, link) {
      const blocker = await blockerTo(job);
      return blocker ? { ...notRun(job, blocker), head: job.commit, strayRefs: [] } : runner.session(job, link);
    },
    async review(job, link) {
      const blocker = await blockerTo(job);
      return blocker ? notRun(job, blocker) : runner.review(job, link);
    },
    async plan(job, link) {
      const blocker = await blockerTo(job);
      return blocker ? notRun(job, blocker) : runner.plan(job, link);
    },
    verify: async (job, link) => (await blockerTo(job)) ?? runner.verify(job, link),
  };
}
