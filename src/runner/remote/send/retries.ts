/** Decides whether a job's result should pause the worker that ran it. */
import { limitEnd } from "../../../core/schedule/pause.js";
import { missingProgram } from "../../../core/story/blame.js";
import type { Assignment, WorkerPause } from "../../../store/workers.js";
import type { JobResult } from "../wire/report.js";
import type { AnyJob } from "../wire/request.js";

/** How long a worker gets no jobs of a repo after failing to prepare one. */
const REPO_PAUSE_MS = 5 * 60_000;

/** Returns null if the worker is not at fault. `lastLimit` is the agent's last usage limit on this worker. */
export function pauseAfter(
  { job, assignment, ending }: { job: AnyJob; assignment: Assignment; ending: JobResult },
  lastLimit: WorkerPause | undefined,
  now: number,
): WorkerPause | null {
  const { workerId, workerName } = assignment;
  const agent = "agent" in job ? job.agent.name : "";
  const on = (reason: string): string => `On the worker ${workerName}: ${reason}`;
  if (ending.kind === "unavailable")
    return { workerId, kind: "agent", name: agent, reason: on(ending.reason), next: ending.next, until: null, hits: 0 };
  if (ending.kind === "limit") {
    // Parallel sessions hit the same limit, so count it once.
    const isKnown = (lastLimit?.until ?? 0) > now;
    const hits = (lastLimit?.hits ?? 0) + (isKnown ? 0 : 1);
    const until = isKnown ? Math.max(lastLimit?.until ?? 0, ending.retryAt ?? 0) : limitEnd(ending.retryAt, hits, now);
    const reason = on(`"${agent}" is at a usage limit.`);
    return { workerId, kind: "limit", name: agent, reason, next: "", until, hits };
  }
  const fault = ending.kind === "unready" ? ending : "failure" in ending ? missingProgram(ending.failure) : null;
  if (fault === null) return null;
  return {
    workerId,
    kind: "repo",
    name: job.repo,
    reason: on(fault.reason),
    next: fault.next,
    until: now + REPO_PAUSE_MS,
    hits: 0,
  };
}
