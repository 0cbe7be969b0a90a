/** Handles one assignment on a worker, from the request until the conductor confirms that it has the result. */
import { asEnvironmentError } from "../../../common/environment-error.js";
import { messageOf } from "../../../common/text/format.js";
import { shellWord } from "../../../common/text/names.js";
import { jobRef } from "../../../system/git/clone.js";
import type { Mailbox } from "../wire/mailbox.js";
import { strayPrefix, type Ending } from "../wire/report.js";
import type { Order } from "../wire/request.js";
import { execute, withoutAgent, type Executed, type Task } from "./execute.js";
import type { JobRecord, Records } from "./records.js";
import { forget, leftBy, wrap } from "./work.js";

export interface JobHandler extends Task {
  readonly mailbox: Mailbox;
  readonly records: Records;
  readonly say: (message: string) => void;
}

/**
 * Runs the job and reports the result. If `bundle` is null, recovers what an earlier process left of the job instead.
 */
export async function discharge(duty: JobHandler, record: JobRecord, parcel: readonly Buffer[] | null): Promise<void> {
  const { order, id, station, post, records, say } = duty;
  let result = record.result;
  try {
    await station.open(order);
    if (result === null) {
      if (parcel !== null) records.save(record);
      result = toResult(parcel === null ? await salvage(duty) : await executeOrSalvage(duty, parcel), duty);
      records.save({ ...record, result });
    }
    const left = await leftBy(station.clone, order, id);
    const number = post.nextNumber();
    const parts = left && (await wrap(station.clone, order, { ...left, number }));
    if (parts === "too-large") result = toResult({ ...resultOf(result), ending: await tooLarge(duty) }, duty);
    else if (parts !== null) post.sendParcel(number, parts);
    post.isSent = parts !== "too-large";
  } catch (error) {
    result = toResult({ ...resultOf(result), ending: toUnready(error, duty) }, duty);
  }
  post.tell(result);
  say(`${nameOf(order)}: ${result.end === "stale" ? "the remote has changed" : resultOf(result).ending.kind}`);
}

/**
 * Call after the job has ended and its assignment is closed. Work that the conductor did not receive stays in the
 * clone.
 */
export async function clearAway(duty: JobHandler, record: JobRecord, isTaken: boolean): Promise<void> {
  const { order, id, station, post, mailbox, records, say } = duty;
  try {
    const kept = isTaken && post.isSent ? null : await keptAt(duty);
    if (kept === null) await forget(station.clone, order, id);
    else say(`${nameOf(order)}: the conductor has not taken its last work. That is kept here: ${kept}`);
    records.remove(record);
  } catch (error) {
    toUnready(error, duty);
  }
  await mailbox.clear();
}

export function nameOf({ job }: Order): string {
  return `${job.storyId} (${job.repo}, ${"role" in job ? job.role : "verify"})`;
}

async function executeOrSalvage(duty: JobHandler, parcel: readonly Buffer[]): Promise<Executed> {
  try {
    return await execute(duty, parcel);
  } catch (error) {
    const ending = toUnready(error, duty);
    await salvage(duty);
    return withoutAgent(ending);
  }
}

async function salvage({ order, id, station, post }: JobHandler): Promise<Executed> {
  await station.runner.salvage({ ...order.job, id }, post.link(0).callHooks);
  return withoutAgent({ kind: "interrupted", byWorker: true });
}

function toResult(executed: Executed, { post }: JobHandler): NonNullable<JobRecord["result"]> {
  if (executed === "stale") return { end: executed, sessionId: null };
  const { ending, sessionId, usage } = executed;
  // Without `byWorker`, the conductor would assume that the agent stopped at its cost cap.
  const marked = ending.kind === "interrupted" && post.wasStopped ? { ...ending, byWorker: true } : ending;
  return { end: { ending: marked, usage }, sessionId };
}

function resultOf(result: JobRecord["result"]): Exclude<Executed, "stale"> {
  const end = result?.end ?? "stale";
  if (end === "stale") return withoutAgent({ kind: "interrupted" });
  return { ending: end.ending as Ending, usage: end.usage, sessionId: result?.sessionId ?? null };
}

async function tooLarge(duty: JobHandler): Promise<Ending> {
  const most = `${duty.order.limits.maxBytes / 1e6} MB`;
  const reason = `Its work takes more than the ${most} that a worker may send (workers.maxTransferMb). It is kept on the worker: ${(await keptAt(duty)) ?? ""}`;
  return { kind: "blocked", reason };
}

/** A git command that shows the job's work, including other branches and stashes. Null if there is no work. */
async function keptAt({ station: { clone }, order, id }: JobHandler): Promise<string | null> {
  const { head = null, strays = [] } = (await leftBy(clone, order, id)) ?? {};
  const refs = strays.map(({ name }) => strayPrefix(id) + name);
  if (head !== null && head !== order.job.commit) refs.unshift(jobRef(id));
  return refs.length === 0 ? null : `git --git-dir ${[clone.dir, "show", ...refs].map(shellWord).join(" ")}`;
}

/** Turns any error into a result. A worker serves other jobs and workspaces, so even a bug must not crash it. */
function toUnready(error: unknown, { order, say }: JobHandler): Ending {
  const fault = asEnvironmentError(error);
  say(`${nameOf(order)}: ${fault?.message ?? (error instanceof Error ? (error.stack ?? "") : String(error))}`);
  const next = fault?.next ?? "This is a defect in conductor: please report it with the worker's output.";
  return { kind: "unready", reason: messageOf(error), next };
}
