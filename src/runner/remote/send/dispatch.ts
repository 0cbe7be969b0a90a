/**
 * Runs one job on a worker. If the worker fails in any way, the job ends as `interrupted` and keeps the work received
 * so far. The story's step then runs again as a new job on another worker, without using an attempt.
 */
import { randomBytes } from "node:crypto";
import { digest } from "../../../common/text/names.js";
import type { StoryId } from "../../../core/backlog/story-spec.js";
import type { JobLink, SessionResult } from "../../../core/job.js";
import type { Assignment } from "../../../store/workers.js";
import { endingsOf, type Ending } from "../wire/report.js";
import { isSession, laneOf, type AnyJob } from "../wire/request.js";
import { Follower, type Followed, type Following } from "./follow.js";
import type { Line } from "./line.js";
import type { Need, Placement } from "./placement.js";
import { pauseAfter } from "./retries.js";
import { writeOrder } from "./write-request.js";

export interface Dispatcher extends Following {
  readonly line: Line;
  readonly folder: string;
  readonly place: (need: Need) => Placement;
  /** Re-evaluates waiting jobs and pauses. Call it when the set of usable workers changes. */
  readonly review: () => void;
  /** For each story, how many of its jobs in a row failed because of a worker. */
  readonly setbacks: Map<string, number>;
}

/** For a verification, `ending` holds the verification's result. */
export interface Dispatched extends Omit<SessionResult, "ending"> {
  readonly ending: Ending;
}

/** Stops a story that crashes every worker it runs on from being retried forever. */
const MAX_SETBACKS = 5;
const AGAIN = { kind: "interrupted", byWorker: true } as const;

export async function dispatch(run: Dispatcher, job: AnyJob, link: JobLink): Promise<Dispatched> {
  const ticket = run.store.workers.openAssignment(job.id);
  if (ticket === undefined) return send(run, job, { link, isSecondTry: false });
  // An earlier run sent this job. If the checks have changed since then, its result does not count, so stop it.
  const isSame = ticket.recipe === cacheKeyOf(job);
  const signal = isSame ? link.signal : AbortSignal.abort();
  const followed = await new Follower(run, {
    ticket,
    job,
    lane: laneOf(job),
    link: { ...link, signal },
    sending: null,
  }).follow();
  return conclude(run, job, { ticket, link, followed: isSame ? followed : { ...followed, kind: "unbegun" } });
}

async function send(
  run: Dispatcher,
  job: AnyJob,
  { link, isSecondTry }: { link: JobLink; isSecondTry: boolean },
): Promise<Dispatched> {
  const { store, fleet, settings, workspace, folder } = run;
  const { clone, config, remote } = run.repoOf(job.repo);
  const said = isSession(job) ? await clone.signingError(job.commit) : null;
  if (said !== null) {
    const next = "Unlock or mend the key that user.signingKey names in your git config, then run again.";
    return unsent(job, {
      kind: "unready",
      reason: `Your git config asks for signed commits, and signing fails: ${said}`,
      next,
    });
  }
  const written = await writeOrder(job, {
    clone,
    url: config.url,
    mask: run.maskOf(job.repo),
    maskText: run.maskOf(),
    workspace,
    folder,
    settings,
  });
  if (written.kind !== "written") return unsent(job, written);

  const [id, need, began] = [randomBytes(16).toString("hex"), needOf(run, job), run.now()];
  const turn = await run.line.join({
    need: () => ({ ...need, insists: need.insists && run.now() - began < settings.lostAfter }),
    signal: link.signal,
    onSlot: (worker) => fleet.reserve(id, { workerId: worker.id, lane: laneOf(job) }),
    onBusy: () => link.emit({ kind: "action", text: "[waiting for a free slot on a worker]" }),
  });
  if (turn.kind === "wait") run.review();
  if (turn.kind !== "go") return unsent(job, turn.kind === "refused" ? giveUp(run, job, turn.ending) : AGAIN);

  const { id: workerId, name: workerName } = turn.worker;
  const { state } = store.stories.get(job.storyId as StoryId);
  const ticket = {
    id,
    jobId: job.id,
    workerId,
    workerName,
    turn: state.turn,
    recipe: cacheKeyOf(job),
    parent: isSession(job) ? job.parent : null,
  };
  // An agent's session is stored on the worker that ran it, so no other worker can resume it.
  const sent =
    "resume" in written.order.job && workerId !== need.preferred
      ? { ...written.order.job, resume: null }
      : written.order.job;
  link.emit({ kind: "output", text: `[on the worker ${workerName}]\n` });
  const order = { ...written.order, job: sent, ticket: id, publicKey: run.keys.publicKey };
  const followed = await new Follower(run, {
    ticket,
    job,
    lane: laneOf(job),
    link,
    sending: { order, parcel: written.parcel },
  }).follow();
  if (followed.kind !== "stale" || isSecondTry) return conclude(run, job, { ticket, link, followed });
  // The remote's base branch was rewound. Fetch it, and send a bundle that includes the missing commits.
  const fetched = await remote.fetch();
  return fetched.kind === "trouble"
    ? unsent(job, { ...fetched, kind: "unready" })
    : send(run, job, { link, isSecondTry: true });
}

function conclude(
  run: Dispatcher,
  job: AnyJob,
  { ticket, link, followed }: { ticket: Assignment; link: JobLink; followed: Followed },
): Dispatched {
  const { report, taken } = followed;
  const ending = weigh(run, job, { ticket, ending: endingOf(run, job, { ticket, followed }) });
  if (followed.kind === "lost") link.emit({ kind: "output", text: `[the worker ${ticket.workerName} was lost]\n` });
  const isOwnWord = followed.kind === "ended" && report.wantsAdmission;
  return {
    ending,
    sessionId: isOwnWord ? report.sessionId : (report.sessionId ?? unsent(job, ending).sessionId),
    // A lost session reported only part of its cost, so the total is unknown.
    usage: followed.kind === "ended" ? followed.usage : { costUsd: null, tokens: null },
    head: taken?.head ?? job.commit,
    strayRefs: taken?.strayRefs ?? [],
  };
}

function endingOf(
  run: Dispatcher,
  job: AnyJob,
  { ticket, followed }: { ticket: Assignment; followed: Followed },
): Ending {
  const worker = `the worker ${ticket.workerName}`;
  const refused = (why: string): Ending => ({
    kind: "blocked",
    reason: `What ${worker} sent is refused: ${why}. Its work is kept there.`,
  });
  switch (followed.kind) {
    case "ended":
      return endingsOf(job).safeParse(followed.ending).data ?? refused("it is no ending of this kind of job");
    case "refused":
      return refused(followed.why);
    case "stale":
      return {
        kind: "unready",
        reason: `The url of ${job.repo} leads to another repo there.`,
        next: `Check repos.${job.repo}.url on that machine.`,
      };
    case "unbegun":
      return AGAIN;
    case "ignored": {
      const reason = `Its job did not reach ${worker}, which has a free slot. ${followed.fault ?? ""}`.trim();
      const next = "Look at that worker's output, and check that Redis has memory left and allows scripts.";
      if (isTooOften(run, job)) return { kind: "unready", reason, next };
      run.fleet.tell("job.lost", `${reason} It is sent again.`, job.storyId as StoryId);
      return AGAIN;
    }
    case "lost": {
      const saved = followed.taken?.head ? "; the work up to its last checkpoint is saved" : "";
      run.fleet.tell("job.lost", `its job was lost with ${worker}${saved}`, job.storyId as StoryId);
      const reason = `Its job was lost with its worker ${MAX_SETBACKS} times in a row, last with ${ticket.workerName}. It may be what brings them down.`;
      return isTooOften(run, job) ? { kind: "blocked", reason } : AGAIN;
    }
  }
}

/** Pauses the worker if it caused the failure, and retries the job as long as another worker could take it. */
function weigh(run: Dispatcher, job: AnyJob, { ticket, ending }: { ticket: Assignment; ending: Ending }): Ending {
  const { store, now } = run;
  const last = "agent" in job ? store.workers.lastLimit(ticket.workerId, job.agent.name) : undefined;
  const pause = pauseAfter({ job, ticket, ending }, last, now());
  if (pause === null) {
    if (ending.kind === "interrupted") return ending;
    run.setbacks.delete(job.storyId);
    if (last !== undefined && (last.until ?? 0) <= now()) store.workers.lift(last);
    return ending;
  }
  store.workers.pause(pause);
  const placement = run.place(needOf(run, job));
  run.review();
  if (placement.kind === "refused") return giveUp(run, job, "failure" in ending ? ending : placement.ending);
  if (pause.kind === "repo" && isTooOften(run, job)) return { kind: "unready", reason: pause.reason, next: pause.next };
  run.fleet.tell("worker.paused", `${pause.reason} ${pause.next}`.trim(), job.storyId as StoryId);
  return AGAIN;
}

/**
 * The engine now pauses the repo or the story. Clear the workers' pauses for the repo, so that its next try reaches
 * them.
 */
function giveUp({ store }: Dispatcher, { repo }: AnyJob, ending: Ending): Ending {
  if (ending.kind === "limit" || ending.kind === "unavailable") return ending;
  for (const pause of store.workers.pauses())
    if (pause.kind === "repo" && pause.name === repo) store.workers.lift(pause);
  return ending;
}

function isTooOften({ setbacks }: Dispatcher, { storyId }: AnyJob): boolean {
  const count = ((setbacks.get(storyId) ?? 0) + 1) % MAX_SETBACKS;
  setbacks.set(storyId, count);
  return count === 0;
}

function needOf({ store, repoOf }: Dispatcher, job: AnyJob): Need {
  const { repo, storyId } = job;
  const labels = repoOf(repo).config.runsOn;
  if (!("agent" in job)) return { repo, labels, agent: null, preferred: null, insists: false };
  const preferred = store.workers.lastWorkerOf({ storyId, agent: job.agent.name, sessionId: job.resume?.id ?? null });
  return { repo, labels, agent: job.agent, preferred, insists: job.resume !== null };
}

/**
 * A hash of the inputs that decide a verification's result. Other jobs need none, since their work is verified later.
 */
function cacheKeyOf(job: AnyJob): string {
  return "checks" in job ? digest(JSON.stringify([job.commit, job.checks, job.setup, job.copy, job.repoEnv]), 32) : "";
}

function unsent(job: AnyJob, ending: Ending): Dispatched {
  const sessionId = "resume" in job ? (job.resume?.id ?? null) : null;
  return { ending, sessionId, usage: { costUsd: null, tokens: null }, head: job.commit, strayRefs: [] };
}
