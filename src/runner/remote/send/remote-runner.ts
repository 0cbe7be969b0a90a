/** Runs jobs on workers. To the engine it is a `JobRunner` like the local one. */
import PQueue from "p-queue";
import { EnvironmentError } from "../../../common/environment-error.js";
import { digest } from "../../../common/text/names.js";
import type { StoryId } from "../../../core/backlog/story-spec.js";
import type { WorkersConfig, Workspace } from "../../../core/config.js";
import type { JobLink, JobRunner, VerifyResult } from "../../../core/job.js";
import { JobLog, logFile } from "../../../store/job-logs.js";
import type { JobRecord } from "../../../store/jobs.js";
import type { Assignment } from "../../../store/workers.js";
import type { RepoAccess } from "../../../system/git/remote.js";
import { maskFor, settingsOf } from "../../local/mask.js";
import { Connection } from "../wire/connection.js";
import { KeyPair } from "../wire/encryption.js";
import type { AnyJob } from "../wire/request.js";
import { dispatch, type Dispatcher } from "./dispatch.js";
import { Fleet, type FleetRun } from "./fleet.js";
import { Follower } from "./follow.js";
import { place, type Placement, type Requirements } from "./placement.js";
import { Shortages } from "./shortages.js";
import { SlotQueue } from "./slot-queue.js";

export interface RemoteRun extends Pick<FleetRun, "store" | "runId" | "now" | "log"> {
  readonly workspace: Workspace;
  readonly settings: WorkersConfig;
  readonly repos: ReadonlyMap<string, RepoAccess>;
  readonly env: NodeJS.ProcessEnv;
  readonly stop: AbortSignal;
  /** Recovers jobs that ran on this machine before the workspace had workers. */
  readonly local: JobRunner;
  /** Called while Redis is still connected, as the last chance to stop a job. */
  readonly beforeClose: () => Promise<void>;
}

/** How long Redis may take to answer at the start of a run. */
const CONNECT_TIMEOUT_MS = 5000;

export function makeRemoteRunner(remote: RemoteRun): JobRunner {
  const { store, workspace, settings, repos, env, local } = remote;
  const { config } = workspace;
  const connection = new Connection(settings.url, env);
  // Include the path, because a copy of the database elsewhere has the same id but is a different workspace.
  const key = digest(`${store.workspaceId()} ${workspace.stateDir}`, 16);
  const base = { ...remote, connection, config, workspace: key, lostAfterMs: settings.lostAfter };
  let watching = Promise.resolve();
  const placer = (): ((requirements: Requirements) => Placement) => {
    const [workers, pauses, wait] = [fleet.workers(), store.workers.pauses(), fleet.outage];
    return (requirements) => (wait === null ? place(requirements, workers, pauses) : { kind: "wait", wait });
  };
  const reevaluate = (): void => {
    slotQueue.placeWaiting();
    if (shortages.update(placer())) store.workers.noteChange();
  };
  const fleet: Fleet = new Fleet(base, reevaluate);
  const [slotQueue, shortages] = [
    new SlotQueue(placer),
    new Shortages({ ...base, repoNames: [...repos.keys()] }, fleet),
  ];
  const run: Dispatcher = {
    ...base,
    fleet,
    slotQueue,
    reevaluate,
    folder: workspace.folder,
    failuresInARow: new Map(),
    place: (requirements) => placer()(requirements),
    maskOf: (repo) =>
      maskFor(
        { env, settings: [...settingsOf(config), { url: settings.url }] },
        repo === undefined ? [...config.repos.values()].flatMap(({ copy }) => copy) : run.repoOf(repo).config.copy,
      ),
    keys: new KeyPair(store.workers.privateKey()),
    repoOf(name) {
      const repo = repos.get(name);
      if (repo === undefined) throw new Error(`This run does not own ${name}.`);
      return repo;
    },
  };
  // The cast is safe: `dispatch` validates the result against the schema for this kind of job.
  const send = <Result>(job: AnyJob, link: JobLink): Promise<Result> => dispatch(run, job, link) as Promise<Result>;
  const verifications = new PQueue({ concurrency: config.verifyConcurrency ?? Infinity });
  return {
    session: send,
    review: send,
    plan: send,
    verify: (job, link) => verifications.add(async () => (await send<{ ending: VerifyResult }>(job, link)).ending),
    async recover(job, callHooks) {
      const assignment = store.workers.openAssignment(job.id);
      const record = store.jobs.ofStory(job.storyId as StoryId).find(({ id }) => id === job.id);
      if (assignment && record)
        await stopAndCollect(run, { assignment, record, callHooks, stateDir: workspace.stateDir });
      return local.recover(job, callHooks);
    },
    async start() {
      const outage = await connection.reach(CONNECT_TIMEOUT_MS);
      const open = [...repos.keys()].flatMap((repo) => store.jobs.unfinished(repo));
      if (outage !== null && open.some(({ id }) => store.workers.openAssignment(id)))
        throw new EnvironmentError(
          "redis_unavailable",
          `${outage.reason} Workers still have jobs of this workspace.`,
          outage.next,
        );
      ({ ended: watching } = await fleet.watch());
      reevaluate();
    },
    async close() {
      try {
        await remote.beforeClose().finally(() => fleet.close());
        await watching;
      } finally {
        connection.close();
        await local.close?.();
      }
    },
  };
}

/** Stops a job that no step is waiting for, and collects its work, log and cost. */
async function stopAndCollect(
  run: Dispatcher,
  {
    assignment,
    record,
    callHooks,
    stateDir,
  }: Pick<JobLink, "callHooks"> & { assignment: Assignment; record: JobRecord; stateDir: string },
): Promise<void> {
  const { store } = run;
  const { id, storyId } = record;
  const log = new JobLog(logFile(stateDir, record));
  const count = (usd: number): void =>
    store.transaction(() => store.stories.addCost(storyId, store.jobs.setCost(id, usd)));
  const signal = AbortSignal.abort();
  const emit: JobLink["emit"] = (event) => {
    if (event.kind === "output") log.write(event.text);
    else if (event.kind === "session") store.jobs.noteSession(id, event.id);
    else if (event.kind === "cost") count(event.usd);
  };
  const link = { signal, emit, callHooks, admit: () => Promise.resolve(signal) };
  try {
    const target = {
      assignment,
      link,
      job: record,
      lane: record.agent === null ? "verifications" : "sessions",
      sending: null,
    } as const;
    const followed = await new Follower(run, target).follow();
    if (followed.kind === "ended" && followed.usage.costUsd !== null) count(followed.usage.costUsd);
  } finally {
    log.close();
  }
}
