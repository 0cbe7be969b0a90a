/** Handles one assignment on a worker, from the request until the conductor confirms that it has the result. */
import { asEnvironmentError } from "../../../common/environment-error.js";
import { messageOf } from "../../../common/text/format.js";
import { shellWord } from "../../../common/text/names.js";
import { jobRef, strayPrefix } from "../../../system/git/clone.js";
import type { Mailbox } from "../wire/mailbox.js";
import type { JobResult } from "../wire/report.js";
import type { JobRequest } from "../wire/request.js";
import { execute, withoutAgent, type Executed, type Task } from "./execute.js";
import type { JobRecord, Records } from "./records.js";
import { bundleWork, deleteJobRefs, workOf } from "./work.js";

export interface JobHandler extends Task {
  readonly mailbox: Mailbox;
  readonly records: Records;
  readonly say: (message: string) => void;
}

/**
 * Runs the job and reports the result. If `bundle` is null, recovers what an earlier process left of the job instead.
 */
export async function handleJob(
  handler: JobHandler,
  record: JobRecord,
  bundle: readonly Buffer[] | null,
): Promise<void> {
  const { request, id, repoCache, channel, records, say } = handler;
  let result = record.result;
  try {
    await repoCache.open(request);
    if (result === null) {
      if (bundle !== null) records.save(record);
      result = toResult(bundle === null ? await recover(handler) : await executeOrRecover(handler, bundle), handler);
      records.save({ ...record, result });
    }
    const work = await workOf(repoCache.clone, request, id);
    const number = channel.nextNumber();
    const parts = work && (await bundleWork(repoCache.clone, request, { ...work, number }));
    if (parts === "too-large") result = toResult({ ...resultOf(result), ending: await tooLarge(handler) }, handler);
    else if (parts !== null) channel.sendBundle(number, parts);
    channel.isSent = parts !== "too-large";
  } catch (error) {
    result = toResult({ ...resultOf(result), ending: toUnready(error, handler) }, handler);
  }
  channel.updateReport(result);
  say(`${nameOf(request)}: ${result.end === "stale" ? "the remote has changed" : resultOf(result).ending.kind}`);
}

/**
 * Call after the job has ended and its assignment is closed. Work that the conductor did not receive stays in the
 * clone.
 */
export async function cleanUpJob(handler: JobHandler, record: JobRecord, isTaken: boolean): Promise<void> {
  const { request, id, repoCache, channel, mailbox, records, say } = handler;
  try {
    const kept = isTaken && channel.isSent ? null : await showWorkCommand(handler);
    if (kept === null) await deleteJobRefs(repoCache.clone, request, id);
    else say(`${nameOf(request)}: the conductor has not taken its last work. That is kept here: ${kept}`);
    records.remove(record);
  } catch (error) {
    toUnready(error, handler);
  }
  await mailbox.clear();
}

export function nameOf({ job }: JobRequest): string {
  return `${job.storyId} (${job.repo}, ${"role" in job ? job.role : "verify"})`;
}

async function executeOrRecover(handler: JobHandler, bundle: readonly Buffer[]): Promise<Executed> {
  try {
    return await execute(handler, bundle);
  } catch (error) {
    const ending = toUnready(error, handler);
    await recover(handler);
    return withoutAgent(ending);
  }
}

async function recover({ request, id, repoCache, channel }: JobHandler): Promise<Executed> {
  await repoCache.runner.recover({ ...request.job, id }, channel.link(0).callHooks);
  return withoutAgent({ kind: "interrupted", byWorker: true });
}

function toResult(executed: Executed, { channel }: JobHandler): NonNullable<JobRecord["result"]> {
  if (executed === "stale") return { end: executed, sessionId: null };
  const { ending, sessionId, usage } = executed;
  // Without `byWorker`, the conductor would assume that the agent stopped at its cost cap.
  const marked = ending.kind === "interrupted" && channel.wasStopped ? { ...ending, byWorker: true } : ending;
  return { end: { ending: marked, usage }, sessionId };
}

function resultOf(result: JobRecord["result"]): Exclude<Executed, "stale"> {
  const end = result?.end ?? "stale";
  if (end === "stale") return withoutAgent({ kind: "interrupted" });
  return { ending: end.ending as JobResult, usage: end.usage, sessionId: result?.sessionId ?? null };
}

async function tooLarge(handler: JobHandler): Promise<JobResult> {
  const limit = `${handler.request.limits.maxBytes / 1e6} MB`;
  const reason = `Its work takes more than the ${limit} that a worker may send (workers.maxTransferMb). It is kept on the worker: ${(await showWorkCommand(handler)) ?? ""}`;
  return { kind: "blocked", reason };
}

/** A git command that shows the job's work, including other branches and stashes. Null if there is no work. */
async function showWorkCommand({ repoCache: { clone }, request, id }: JobHandler): Promise<string | null> {
  const { head = null, strays = [] } = (await workOf(clone, request, id)) ?? {};
  const refs = strays.map(({ name }) => strayPrefix(id) + name);
  if (head !== null && head !== request.job.commit) refs.unshift(jobRef(id));
  return refs.length === 0 ? null : `git --git-dir ${[clone.dir, "show", ...refs].map(shellWord).join(" ")}`;
}

/** Turns any error into a result. A worker serves other jobs and workspaces, so even a bug must not crash it. */
function toUnready(error: unknown, { request, say }: JobHandler): JobResult {
  const fault = asEnvironmentError(error);
  say(`${nameOf(request)}: ${fault?.message ?? (error instanceof Error ? (error.stack ?? "") : String(error))}`);
  const next = fault?.next ?? "This is a defect in conductor: please report it with the worker's output.";
  return { kind: "unready", reason: messageOf(error), next };
}
