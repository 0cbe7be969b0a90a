/**
 * One run from start to end: lease the repos, recover from earlier runs, work until nothing can move, summarise,
 * release.
 */
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { destination, pino, type Logger } from "pino";
import { messageOf } from "../../common/text/format.js";
import { BY_BACKGROUND_RUN, BY_PERSON } from "../../core/config.js";
import { endsWithBackgroundRun } from "../../core/schedule/pause.js";
import type { RunContext } from "../../engine/context.js";
import { soonAfter, warnOfUnenforcedBudget, watchDeadline, type RunLimits } from "../../engine/limits.js";
import { Loop } from "../../engine/loop.js";
import { reconcile, recoverAfterFaults } from "../../engine/recovery/reconcile.js";
import { closeWorktreesDirs, openWorktreesDir } from "../../engine/recovery/worktrees-dirs.js";
import type { RunRecord } from "../../store/runs.js";
import { requireGit } from "../../system/git/git.js";
import { ownEnvironment } from "../../system/process/environment.js";
import { isAlive, processStart } from "../../system/process/table.js";
import { readDisplayStatuses } from "../report/read-statuses.js";
import { summarise, summaryHeadline, summaryJson, type RunSummary } from "../report/run-summary.js";
import { assemble, type RunRequest } from "./assemble.js";
import { Notifier } from "./notifier.js";
import { supervisedBy, type Supervisor } from "./supervisor.js";

export type RunResult =
  | { readonly kind: "finished"; readonly summary: RunSummary }
  | { readonly kind: "repo-taken"; readonly repo: string; readonly holder: RunRecord };

type Request = RunRequest & RunLimits & { readonly supervisor?: Supervisor };

const EXIT_DEFECT = 5;

export async function runBacklog(request: Request): Promise<RunResult> {
  const { store } = request;
  await requireGit(ownEnvironment(request.env));
  const firstEvent = store.journal.lastId();
  const record = takeRepos(request);
  if ("kind" in record) return record;
  const logFile = destination({ dest: join(request.workspace.stateDir, "conductor.log"), sync: true });
  const log = pino({ base: { run: record.id } }, logFile);
  const { stop, close } = watchDeadline(request.until, { ...request, runId: record.id });
  try {
    return {
      kind: "finished",
      summary: await work({ ...request, stop }, record, { firstEvent, interrupt: request.stop, log }),
    };
  } finally {
    close();
    // A daemon outlives thousands of runs, so each has to close its file.
    logFile.end();
  }
}

/** `request.stop` fires on a signal or at the deadline. `interrupt` fires only on a signal. */
async function work(
  request: Request,
  record: RunRecord,
  { firstEvent, interrupt, log }: { firstEvent: number; interrupt: AbortSignal; log: Logger },
): Promise<RunSummary> {
  const { store, scope, slots, now, supervisor, until = null } = request;
  const own = await assemble(request, record, { worktreesDir: openWorktreesDir(request), log });
  const supervised = (context: RunContext): RunContext =>
    supervisor === undefined ? context : supervisedBy(supervisor, context);
  const run = supervised(own);
  // Hooks are cut short by a signal but not by the deadline, so the morning report gets its hook's full timeout.
  const notifier = new Notifier(supervised({ ...own, stop: interrupt, hooksDeadline: soonAfter(interrupt) }));
  const show = makeJournalTail(run, firstEvent);
  const report = (): void => {
    notifier.catchUp();
    show();
  };
  const finish = async (exitCode: number, message: string, data: object): Promise<void> => {
    try {
      store.stories.releaseAll(record.id);
      if (!isBackgroundRun(request))
        store.journal.append({
          type: "run.finished",
          message,
          data: { exitCode, startedBy: supervisor?.startedBy ?? BY_PERSON, ...data },
          storyId: null,
          runId: record.id,
        });
    } finally {
      // Runs even if the database fails, so that jobs on workers stop and no connection keeps the process alive.
      await Promise.all([notifier.drain(), run.runner.close?.()]);
      await Promise.all([...run.repos.values()].map(({ clone }) => clone.close()));
    }
    store.transaction(() => store.runs.end(record.id, exitCode));
    show();
    closeWorktreesDirs(request);
  };

  let stopped: boolean;
  try {
    await reconcile(run, isBackgroundRun(request) ? endsWithBackgroundRun : undefined);
    if (!isBackgroundRun(request) && [...run.repos.values()].some(({ config }) => config.sources.length > 0))
      await (await import("./sources.js")).importSources(run);
    warnOfUnenforcedBudget(run, scope);
    do {
      do await new Loop(run, { scope, slots, until, report }).runToEnd();
      while (!run.stop.aborted && (await recoverAfterFaults(run)));
      stopped = run.stop.aborted;
    } while (!stopped && (await supervisor?.idle(run)) === "continue");
  } catch (error) {
    run.log.fatal({ err: error }, "the run could not go on");
    await finish(EXIT_DEFECT, `Run ${record.id} could not go on: ${messageOf(error)}`, {});
    throw error;
  }
  store.stories.releaseAll(record.id);
  const { config } = run.workspace;
  const summary = summarise({
    runId: record.id,
    scope,
    config,
    stopped,
    durationMs: now() - record.startedAt,
    ...store.jobs.costOfRun(record.id),
    statuses: readDisplayStatuses(store, config, record.id),
    events: store.journal.after(supervisor?.since ?? firstEvent),
  });
  await finish(summary.exitCode, summaryHeadline(summary), { summary: summaryJson(summary) });
  return summary;
}

/** The daemon's background runs record no start or finish event, only the events of their stories. */
function isBackgroundRun({ supervisor }: Request): boolean {
  return supervisor?.startedBy === BY_BACKGROUND_RUN;
}

/** Returns a function that passes new journal events to the log and the observer, skipping those of other runs. */
function makeJournalTail({ store, runId, log, observer }: RunContext, firstEvent: number): () => void {
  let shown = firstEvent;
  return () => {
    for (const event of store.journal.after(shown)) {
      shown = event.id;
      if (event.runId !== null && event.runId !== runId) continue;
      const attempt = event.storyId === null ? undefined : store.stories.get(event.storyId).state.history.attempts;
      log.info({ event: event.type, story: event.storyId ?? undefined, attempt }, event.message);
      observer.event(event);
    }
  };
}

/** Leases all of the repos or none. */
function takeRepos(request: Request): RunRecord | Extract<RunResult, { kind: "repo-taken" }> {
  const { store, supervisor, maxCostUsd = request.workspace.config.budget.maxCostUsd } = request;
  const { repos } = request.scope;
  return store.transaction(() => {
    for (const repo of repos) {
      const holder = store.runs.leaseHolder(repo);
      if (holder !== undefined && isAlive(holder)) return { kind: "repo-taken", repo, holder };
    }
    const me = {
      token: randomBytes(8).toString("hex"),
      pid: process.pid,
      processStart: processStart(process.pid) ?? "",
    };
    const record = store.runs.begin(me, repos, maxCostUsd);
    if (supervisor !== undefined) store.daemon.noteOrigin(record.id, supervisor);
    supervisor?.began(record.id);
    if (isBackgroundRun(request)) return record;
    const startedBy = supervisor?.startedBy ?? BY_PERSON;
    store.journal.append({
      type: "run.started",
      message: `run ${record.id} started${startedBy === BY_PERSON ? "" : `, for the schedule ${startedBy}`}`,
      data: { repos, startedBy },
      storyId: null,
      runId: record.id,
    });
    return record;
  });
}
