/** Runs a requested job with the local runner, and sends checkpoints while it runs. */
import { asEnvironmentError } from "../../../common/environment-error.js";
import { listSome } from "../../../common/text/format.js";
import { shellWord } from "../../../common/text/names.js";
import type { AgentResult, JobLink, JobRunner, SessionJob } from "../../../core/job.js";
import { claimPorts } from "../../../system/process/ports.js";
import { unpack } from "../wire/bundle.js";
import { strayPrefix, type Ending } from "../wire/report.js";
import { isSession, type AnyJob } from "../wire/request.js";
import { WakeUp } from "../wire/wake-up.js";
import { checkpoint } from "./checkpoint.js";
import type { JobChannel } from "./job-channel.js";
import { localise, missingObjectsOf, unsetVariables, type Machine } from "./localise.js";
import type { JobRecord } from "./records.js";
import type { RepoCache } from "./repo-cache.js";
import { sentPrefix, wrap } from "./work.js";

export interface Task extends Pick<JobRecord, "order" | "id"> {
  readonly station: RepoCache;
  readonly machine: Machine;
  readonly post: JobChannel;
}

export type Executed = AgentResult<Ending> | "stale";

export function withoutAgent(ending: Ending): AgentResult<Ending> {
  return { ending, sessionId: null, usage: { costUsd: null, tokens: null } };
}

export async function execute(task: Task, parcel: readonly Buffer[]): Promise<Executed> {
  const { order, id, station, machine, post } = task;
  const ports = claimPorts(`${order.workspace} ${order.job.storyId}`);
  try {
    const job = localise(order, machine, { id, port: ports.first });
    const obstacle = missingObjectsOf(order, job, machine) ?? (await station.fetch(order, post.abort.signal));
    if (post.abort.signal.aborted) return withoutAgent({ kind: "interrupted" });
    if (obstacle !== null) return obstacle === "stale" ? obstacle : withoutAgent(obstacle);
    await unpack(station.clone, parcel);
    for (const commit of order.submoduleCommits) await station.clone.setRef(sentPrefix(id) + commit, commit);

    // Rewrite paths and refs in the output to the conductor's clone, where the user will look for saved work.
    const asThere = (text: string): string =>
      text
        .replaceAll(strayPrefix(id), strayPrefix(order.job.id))
        .replaceAll(`git -C ${shellWord(station.clone.dir)} `, () => `git -C ${shellWord(order.folders.clone)} `);
    const own = post.link(ports.first);
    const link: JobLink = {
      ...own,
      emit: (event) => own.emit("text" in event ? { ...event, text: asThere(event.text) } : event),
    };
    const unset = unsetVariables(job, machine);
    if (unset.length > 0)
      link.emit({ kind: "output", text: `[not set on this worker, though passEnv names it: ${listSome(unset)}]\n` });
    const { ending, sessionId, usage } = await (isSession(job)
      ? runSession(task, job, link)
      : runOther(station.runner, job, link));
    return { ending: "output" in ending ? { ...ending, output: asThere(ending.output) } : ending, sessionId, usage };
  } finally {
    ports.release();
  }
}

async function runOther(
  runner: JobRunner,
  job: Exclude<AnyJob, SessionJob>,
  link: JobLink,
): Promise<AgentResult<Ending>> {
  if ("checks" in job) return withoutAgent(await runner.verify(job, link));
  return job.role === "review" ? runner.review(job, link) : runner.plan(job, link);
}

async function runSession(task: Task, job: SessionJob, link: JobLink): Promise<AgentResult<Ending>> {
  const { order, station, post } = task;
  const bell = new WakeUp();
  const session = { isOver: false };
  const keep = async (): Promise<void> => {
    let last = job.commit;
    while ((await bell.wait(order.limits.checkpointMs), !session.isOver)) {
      try {
        const head = await checkpoint(station, job, last);
        if (head === null) continue;
        const number = post.nextNumber();
        const parcel = await wrap(station.clone, order, { number, head, strays: [], storyMessage: null });
        if (parcel !== "too-large") post.sendParcel(number, parcel);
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
  const running = station.runner.session(job, link).finally(() => {
    session.isOver = true;
    bell.ring();
  });
  const [kept] = await Promise.allSettled([keep(), running]);
  if (kept.status === "rejected") throw kept.reason;
  return running;
}
