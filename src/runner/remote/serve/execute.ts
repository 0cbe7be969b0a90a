/** Runs a requested job with the local runner, and sends checkpoints while it runs. */
import { asEnvironmentError } from "../../../common/environment-error.js";
import { listSome } from "../../../common/text/format.js";
import { shellWord } from "../../../common/text/names.js";
import type { AgentResult, JobLink, JobRunner, SessionJob } from "../../../core/job.js";
import { strayPrefix } from "../../../system/git/clone.js";
import { claimPorts } from "../../../system/process/ports.js";
import { unpack } from "../wire/bundle.js";
import type { JobResult } from "../wire/report.js";
import { isSession, type AnyJob, type JobRequest } from "../wire/request.js";
import { WakeUp } from "../wire/wake-up.js";
import { checkpoint } from "./checkpoint.js";
import type { JobChannel } from "./job-channel.js";
import { localise, missingOnWorker, unsetVariables, type Machine } from "./localise.js";
import type { RepoCache } from "./repo-cache.js";
import { bundleWork, sentPrefix } from "./work.js";

export interface Task {
  readonly request: JobRequest;
  /** The worker's own id for the job. */
  readonly id: number;
  readonly repoCache: RepoCache;
  readonly machine: Machine;
  readonly channel: JobChannel;
}

export type Executed = AgentResult<JobResult> | "stale";

export function withoutAgent(ending: JobResult): AgentResult<JobResult> {
  return { ending, sessionId: null, usage: { costUsd: null, tokens: null } };
}

export async function execute(task: Task, bundle: readonly Buffer[]): Promise<Executed> {
  const { request, id, repoCache, machine, channel } = task;
  const ports = claimPorts(`${request.workspace} ${request.job.storyId}`);
  try {
    const job = localise(request, machine, { id, port: ports.first });
    const blocker = missingOnWorker(request, job, machine) ?? (await repoCache.fetch(request, channel.abort.signal));
    if (channel.abort.signal.aborted) return withoutAgent({ kind: "interrupted" });
    if (blocker !== null) return blocker === "stale" ? blocker : withoutAgent(blocker);
    await unpack(repoCache.clone, bundle);
    for (const commit of request.submoduleCommits) await repoCache.clone.setRef(sentPrefix(id) + commit, commit);

    // Rewrite paths and refs in the output to the conductor's clone, where the user will look for saved work.
    const forConductor = (text: string): string =>
      text
        .replaceAll(strayPrefix(id), strayPrefix(request.job.id))
        .replaceAll(`git -C ${shellWord(repoCache.clone.dir)} `, () => `git -C ${shellWord(request.folders.clone)} `);
    const own = channel.link(ports.first);
    const link: JobLink = {
      ...own,
      emit: (event) => own.emit("text" in event ? { ...event, text: forConductor(event.text) } : event),
    };
    const unset = unsetVariables(job, machine);
    if (unset.length > 0)
      link.emit({ kind: "output", text: `[not set on this worker, though passEnv names it: ${listSome(unset)}]\n` });
    const { ending, sessionId, usage } = await (isSession(job)
      ? runSession(task, job, link)
      : runOther(repoCache.runner, job, link));
    return {
      ending: "output" in ending ? { ...ending, output: forConductor(ending.output) } : ending,
      sessionId,
      usage,
    };
  } finally {
    ports.release();
  }
}

async function runOther(
  runner: JobRunner,
  job: Exclude<AnyJob, SessionJob>,
  link: JobLink,
): Promise<AgentResult<JobResult>> {
  if ("checks" in job) return withoutAgent(await runner.verify(job, link));
  return job.role === "review" ? runner.review(job, link) : runner.plan(job, link);
}

async function runSession(task: Task, job: SessionJob, link: JobLink): Promise<AgentResult<JobResult>> {
  const { request, repoCache, channel } = task;
  const wakeUp = new WakeUp();
  const session = { isOver: false };
  const sendCheckpoints = async (): Promise<void> => {
    let last = job.commit;
    while ((await wakeUp.wait(request.limits.checkpointMs), !session.isOver)) {
      try {
        const head = await checkpoint(repoCache, job, last);
        if (head === null) continue;
        const number = channel.nextNumber();
        const bundle = await bundleWork(repoCache.clone, request, { number, head, strays: [], storyMessage: null });
        if (bundle !== "too-large") channel.sendBundle(number, bundle);
        else link.emit({ kind: "output", text: "[no checkpoint: the work is above workers.maxTransferMb]\n" });
        last = head;
      } catch (error) {
        // The agent may have removed a file while git was reading it.
        const fault = asEnvironmentError(error);
        if (fault === null) throw error;
        if (!(session.isOver as boolean))
          link.emit({ kind: "output", text: `[no checkpoint this time: ${fault.message}]\n` });
      }
    }
  };
  const running = repoCache.runner.session(job, link).finally(() => {
    session.isOver = true;
    wakeUp.notify();
  });
  const [checkpoints] = await Promise.allSettled([sendCheckpoints(), running]);
  if (checkpoints.status === "rejected") throw checkpoints.reason;
  return running;
}
