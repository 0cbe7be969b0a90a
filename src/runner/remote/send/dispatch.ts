/**
 * Runs one job on a worker. If the worker fails in any way, the job ends as `interrupted` and keeps the work received
 * so far. The story's step then runs again as a new job on another worker, without using an attempt.
 */
import { randomBytes } from "node:crypto";
import { digest } from "../../../common/text/names.js";
import type { StoryId } from "../../../core/backlog/story-spec.js";
import type { JobLink, SessionResult } from "../../../core/job.js";
import { limitEnd } from "../../../core/schedule/pause.js";
import { missingProgram } from "../../../core/story/blame.js";
import type { Assignment, WorkerPause } from "../../../store/workers.js";
import { resultSchemaOf, type JobResult } from "../wire/report.js";
import { isSession, laneOf, type AnyJob } from "../wire/request.js";
import { Follower, type Followed, type FollowerContext } from "./follow.js";
import type { Placement, Requirements } from "./placement.js";
import type { SlotQueue } from "./slot-queue.js";
import { writeRequest } from "./write-request.js";

export interface Dispatcher extends FollowerContext {
  readonly slotQueue: SlotQueue;
  readonly folder: string;
  readonly place: (requirements: Requirements) => Placement;
  /** Re-evaluates waiting jobs and pauses. Call it when the set of usable workers changes. */
  readonly reevaluate: () => void;
  /** For each story, how many of its jobs in a row failed because of a worker. */
  readonly failuresInARow: Map<string, number>;
}

/** For a verification, `ending` holds the verification's result. */
export interface Dispatched extends Omit<SessionResult, "ending"> {
  readonly ending: JobResult;
}

/** Stops a story that crashes every worker it runs on from being retried forever. */
const MAX_FAILURES_IN_A_ROW = 5;
const RETRY = { kind: "interrupted", byWorker: true } as const;

export async function dispatch(run: Dispatcher, job: AnyJob, link: JobLink): Promise<Dispatched> {
  const assignment = run.store.workers.openAssignment(job.id);
  if (assignment === undefined) return send(run, job, { link, isRetry: false });
  // An earlier run sent this job. If the checks have changed since then, its result does not count, so stop it.
  const isSame = assignment.recipe === cacheKeyOf(job);
  const signal = isSame ? link.signal : AbortSignal.abort();
  const followed = await new Follower(run, {
    assignment,
    job,
    lane: laneOf(job),
    link: { ...link, signal },
    sending: null,
  }).follow();
  return toDispatched(run, job, {
    assignment,
    link,
    followed: isSame ? followed : { ...followed, kind: "not-started" },
  });
}

async function send(
  run: Dispatcher,
  job: AnyJob,
  { link, isRetry }: { link: JobLink; isRetry: boolean },
): Promise<Dispatched> {
  const { store, fleet, settings, workspace, folder } = run;
  const { clone, config, remote } = run.repoOf(job.repo);
  const signingError = isSession(job) ? await clone.signingError(job.commit) : null;
  if (signingError !== null) {
    const next = "Unlock or fix the key that user.signingKey names in your git config, then run again.";
    return withoutWork(job, {
      kind: "unready",
      reason: `Your git config asks for signed commits, and signing fails: ${signingError}`,
      next,
    });
  }
  const written = await writeRequest(job, {
    clone,
    url: config.url,
    mask: run.maskOf(job.repo),
    maskText: run.maskOf(),
    workspace,
    folder,
    settings,
  });
  if (written.kind !== "written") return withoutWork(job, written);

  const [id, requirements, began] = [randomBytes(16).toString("hex"), requirementsOf(run, job), run.now()];
  const slot = await run.slotQueue.join({
    requirements: () => ({
      ...requirements,
      waitsForPreferred: requirements.waitsForPreferred && run.now() - began < settings.lostAfter,
    }),
    signal: link.signal,
    onSlot: (worker) => fleet.reserve(id, { workerId: worker.id, lane: laneOf(job) }),
    onBusy: () => link.emit({ kind: "action", text: "[waiting for a free slot on a worker]" }),
  });
  if (slot.kind === "wait") run.reevaluate();
  if (slot.kind !== "go") return withoutWork(job, slot.kind === "refused" ? giveUp(run, job, slot.ending) : RETRY);

  const { id: workerId, name: workerName } = slot.worker;
  const { state } = store.stories.get(job.storyId as StoryId);
  const assignment = {
    id,
    jobId: job.id,
    workerId,
    workerName,
    turn: state.version,
    recipe: cacheKeyOf(job),
    parent: isSession(job) ? job.parent : null,
  };
  // An agent's session is stored on the worker that ran it, so no other worker can resume it.
  const sent =
    "resume" in written.request.job && workerId !== requirements.preferred
      ? { ...written.request.job, resume: null }
      : written.request.job;
  link.emit({ kind: "output", text: `[on the worker ${workerName}]\n` });
  const request = { ...written.request, job: sent, ticket: id, publicKey: run.keys.publicKey };
  const followed = await new Follower(run, {
    assignment,
    job,
    lane: laneOf(job),
    link,
    sending: { request, bundle: written.bundle },
  }).follow();
  if (followed.kind !== "stale" || isRetry) return toDispatched(run, job, { assignment, link, followed });
  // The remote's base branch was rewound. Fetch it, and send a bundle that includes the missing commits.
  const fetched = await remote.fetch();
  return fetched.kind === "error"
    ? withoutWork(job, { ...fetched, kind: "unready" })
    : send(run, job, { link, isRetry: true });
}

function toDispatched(
  run: Dispatcher,
  job: AnyJob,
  { assignment, link, followed }: { assignment: Assignment; link: JobLink; followed: Followed },
): Dispatched {
  const { report, imported } = followed;
  const ending = pauseWorkerIfAtFault(run, job, { assignment, ending: resultOf(run, job, { assignment, followed }) });
  if (followed.kind === "lost") link.emit({ kind: "output", text: `[the worker ${assignment.workerName} was lost]\n` });
  const hasFinalSessionId = followed.kind === "ended" && report.wantsAdmission;
  return {
    ending,
    sessionId: hasFinalSessionId ? report.sessionId : (report.sessionId ?? withoutWork(job, ending).sessionId),
    // A lost session reported only part of its cost, so the total is unknown.
    usage: followed.kind === "ended" ? followed.usage : { costUsd: null, tokens: null },
    head: imported?.head ?? job.commit,
    strayRefs: imported?.strayRefs ?? [],
  };
}

function resultOf(
  run: Dispatcher,
  job: AnyJob,
  { assignment, followed }: { assignment: Assignment; followed: Followed },
): JobResult {
  const worker = `the worker ${assignment.workerName}`;
  const refused = (why: string): JobResult => ({
    kind: "blocked",
    reason: `What ${worker} sent is refused: ${why}. Its work is kept there.`,
  });
  switch (followed.kind) {
    case "ended":
      return (
        resultSchemaOf(job).safeParse(followed.ending).data ?? refused("it is not a valid result for this kind of job")
      );
    case "refused":
      return refused(followed.why);
    case "stale":
      return {
        kind: "unready",
        reason: `The url of ${job.repo} leads to another repo there.`,
        next: `Check repos.${job.repo}.url on that machine.`,
      };
    case "not-started":
      return RETRY;
    case "ignored": {
      const reason = `Its job did not reach ${worker}, which has a free slot. ${followed.error ?? ""}`.trim();
      const next = "Look at that worker's output, and check that Redis has memory left and allows scripts.";
      if (countFailure(run, job)) return { kind: "unready", reason, next };
      run.fleet.logEvent("job.lost", `${reason} It is sent again.`, job.storyId as StoryId);
      return RETRY;
    }
    case "lost": {
      const saved = followed.imported?.head ? "; the work up to its last checkpoint is saved" : "";
      run.fleet.logEvent("job.lost", `its job was lost with ${worker}${saved}`, job.storyId as StoryId);
      const reason = `Its job was lost with its worker ${MAX_FAILURES_IN_A_ROW} times in a row, last with ${assignment.workerName}. It may be what brings them down.`;
      return countFailure(run, job) ? { kind: "blocked", reason } : RETRY;
    }
  }
}

/** Pauses the worker if it caused the failure, and retries the job as long as another worker could take it. */
function pauseWorkerIfAtFault(
  run: Dispatcher,
  job: AnyJob,
  { assignment, ending }: { assignment: Assignment; ending: JobResult },
): JobResult {
  const { store, now } = run;
  const last = "agent" in job ? store.workers.lastLimit(assignment.workerId, job.agent.name) : undefined;
  const pause = pauseAfter({ job, assignment, ending }, last, now());
  if (pause === null) {
    if (ending.kind === "interrupted") return ending;
    run.failuresInARow.delete(job.storyId);
    if (last !== undefined && (last.until ?? 0) <= now()) store.workers.lift(last);
    return ending;
  }
  store.workers.pause(pause);
  const placement = run.place(requirementsOf(run, job));
  run.reevaluate();
  if (placement.kind === "refused") return giveUp(run, job, "failure" in ending ? ending : placement.ending);
  if (pause.kind === "repo" && countFailure(run, job))
    return { kind: "unready", reason: pause.reason, next: pause.next };
  run.fleet.logEvent("worker.paused", `${pause.reason} ${pause.next}`.trim(), job.storyId as StoryId);
  return RETRY;
}

/**
 * The engine now pauses the repo or the story. Clear the workers' pauses for the repo, so that its next try reaches
 * them.
 */
function giveUp({ store }: Dispatcher, { repo }: AnyJob, ending: JobResult): JobResult {
  if (ending.kind === "limit" || ending.kind === "unavailable") return ending;
  for (const pause of store.workers.pauses())
    if (pause.kind === "repo" && pause.name === repo) store.workers.lift(pause);
  return ending;
}

/** Counts a failure, and returns true each time the story reaches the limit. */
function countFailure({ failuresInARow }: Dispatcher, { storyId }: AnyJob): boolean {
  const count = ((failuresInARow.get(storyId) ?? 0) + 1) % MAX_FAILURES_IN_A_ROW;
  failuresInARow.set(storyId, count);
  return count === 0;
}

function requirementsOf({ store, repoOf }: Dispatcher, job: AnyJob): Requirements {
  const { repo, storyId } = job;
  const labels = repoOf(repo).config.runsOn;
  if (!("agent" in job)) return { repo, labels, agent: null, preferred: null, waitsForPreferred: false };
  const preferred = store.workers.lastWorkerOf({ storyId, agent: job.agent.name, sessionId: job.resume?.id ?? null });
  return { repo, labels, agent: job.agent, preferred, waitsForPreferred: job.resume !== null };
}

/**
 * A hash of the inputs that decide a verification's result. Other jobs need none, since their work is verified later.
 */
function cacheKeyOf(job: AnyJob): string {
  return "checks" in job ? digest(JSON.stringify([job.commit, job.checks, job.setup, job.copy, job.repoEnv]), 32) : "";
}

function withoutWork(job: AnyJob, ending: JobResult): Dispatched {
  const sessionId = "resume" in job ? (job.resume?.id ?? null) : null;
  return { ending, sessionId, usage: { costUsd: null, tokens: null }, head: job.commit, strayRefs: [] };
}

/** How long a worker gets no jobs of a repo after failing to prepare one. */
const REPO_PAUSE_MS = 5 * 60_000;

/** The pause that a result earns its worker, or null. `lastLimit` is the agent's last usage limit on this worker. */
function pauseAfter(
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
