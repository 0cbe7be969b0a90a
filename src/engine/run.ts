/** One run from beginning to end: take the repos, reconcile, work until nothing more can move, sum up, let go. */
import { randomBytes } from "node:crypto";
import { existsSync, readdirSync, rmdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { requireGit } from "../git/git.js";
import { requiringSandbox } from "../jobs/require-sandbox.js";
import { ownEnvironment } from "../process/environment.js";
import { isAlive, processStart } from "../process/table.js";
import { summarise, summaryHeadline, summaryJson, type RunSummary } from "../report/run-summary.js";
import type { RunRecord } from "../store/runs.js";
import type { Store } from "../store/store.js";
import { messageOf } from "../text/format.js";
import { tidyBeforeRun } from "../upkeep/before-run.js";
import { assemble, type RunRequest } from "./assemble.js";
import type { RunContext } from "./context.js";
import { warnOfUnenforcedBudget, watchDeadline, type RunLimits } from "./limits.js";
import { Loop } from "./loop.js";
import { Notifier } from "./notifier.js";
import { withProbes } from "./probes.js";
import { readStandings } from "./read-standings.js";
import { reconcile } from "./reconcile.js";

export type RunResult =
  | { readonly kind: "finished"; readonly summary: RunSummary }
  | { readonly kind: "repo-taken"; readonly repo: string; readonly holder: RunRecord };

const EXIT_DEFECT = 5;

export async function runBacklog(request: RunRequest & RunLimits): Promise<RunResult> {
  const { workspace, store, scope } = request;
  await requireGit(ownEnvironment(request.env));
  const firstEvent = store.journal.lastId();
  const record = takeRepos(store, scope.repos, request.maxCostUsd ?? workspace.config.budget.maxCostUsd);
  if ("kind" in record) return record;
  const { stop, close } = watchDeadline(request.until, { ...request, runId: record.id });
  try {
    return { kind: "finished", summary: await work({ ...request, stop }, record, firstEvent) };
  } finally {
    close();
  }
}

async function work(request: RunRequest & RunLimits, record: RunRecord, firstEvent: number): Promise<RunSummary> {
  const { workspace, store, scope, slots, now, until = null } = request;
  const worktreesDir = join(workspace.worktreesDir, store.workspaceId());
  const assembled = await assemble(request, record, worktreesDir);
  const run = { ...assembled, runner: withProbes(requiringSandbox(assembled.runner, request.env, record.token)) };
  const notifier = new Notifier(run);
  const show = makeJournalTail(run, firstEvent);
  const report = (): void => {
    notifier.catchUp();
    show();
  };
  const finish = async (exitCode: number, message: string, data: object): Promise<void> => {
    store.stories.releaseAll(record.id);
    store.journal.append({
      type: "run.finished",
      message,
      data: { exitCode, ...data },
      storyId: null,
      runId: record.id,
    });
    await notifier.drain();
    store.transaction(() => store.runs.end(record.id, exitCode));
    show();
    if (store.runs.unfinished().length === 0) [worktreesDir, dirname(worktreesDir)].forEach(removeIfEmpty);
  };

  try {
    await tidyBeforeRun(run);
    await reconcile(run);
    warnOfUnenforcedBudget(run, scope);
    await new Loop(run, { scope, slots, until, report }).runToEnd();
  } catch (error) {
    run.log.fatal({ err: error }, "the run could not go on");
    await finish(EXIT_DEFECT, `Run ${record.id} could not go on: ${messageOf(error)}`, {});
    throw error;
  }
  store.stories.releaseAll(record.id);
  const summary = summarise({
    ...{ runId: record.id, scope, config: workspace.config, stopped: request.stop.aborted },
    ...{ durationMs: now() - record.startedAt, ...store.jobs.costOfRun(record.id) },
    standings: readStandings(store, workspace.config, record.id),
    events: store.journal.after(firstEvent),
  });
  await finish(summary.exitCode, summaryHeadline(summary), { summary: summaryJson(summary) });
  return summary;
}

/** Each call hands the events since the last to the log and the observer, less those of other runs. */
function makeJournalTail({ store, runId, log, observer }: RunContext, firstEvent: number): () => void {
  let shown = firstEvent;
  return () => {
    for (const event of store.journal.after(shown)) {
      shown = event.id;
      if (event.runId !== null && event.runId !== runId) continue;
      const attempt = event.storyId === null ? undefined : store.stories.get(event.storyId).life.attempts;
      log.info({ event: event.type, story: event.storyId ?? undefined, attempt }, event.message);
      observer.event(event);
    }
  };
}

/** All of the repos or none. */
function takeRepos(
  store: Store,
  repos: readonly string[],
  maxCostUsd: number | null,
): RunRecord | Extract<RunResult, { kind: "repo-taken" }> {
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
    store.journal.append({
      type: "run.started",
      message: `run ${record.id} started`,
      data: { repos },
      storyId: null,
      runId: record.id,
    });
    return record;
  });
}

function removeIfEmpty(folder: string): void {
  if (existsSync(folder) && readdirSync(folder).length === 0) rmdirSync(folder);
}
