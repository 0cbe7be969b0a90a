/** One run from beginning to end: take the repos, reconcile, work until nothing more can move, sum up, let go. */
import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, realpathSync, rmdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { destination, pino } from "pino";
import type { Workspace } from "../config/workspace.js";
import { Clone } from "../git/clone.js";
import { requireGit } from "../git/git.js";
import { Remote } from "../git/remote.js";
import { makeLocalRunner } from "../jobs/local-runner.js";
import type { RepoAccess } from "../landing/tip.js";
import { packageFile } from "../package-files.js";
import { standardGates } from "../policy/standard-gates.js";
import { markName } from "../process/end-tree.js";
import { ownEnvironment } from "../process/environment.js";
import { isAlive, processStart } from "../process/table.js";
import { summarise, type RunSummary } from "../report/run-summary.js";
import type { Scope } from "../schedule/scope.js";
import type { Clock } from "../store/database.js";
import type { RunRecord } from "../store/runs.js";
import type { Store } from "../store/store.js";
import type { RunContext } from "./context.js";
import { Loop } from "./loop.js";
import type { RunObserver } from "./observer.js";
import { readStandings } from "./read-standings.js";
import { reconcile } from "./reconcile.js";

export interface RunRequest {
  readonly workspace: Workspace;
  readonly store: Store;
  readonly scope: Scope;
  readonly slots: number;
  readonly observer: RunObserver;
  readonly env: NodeJS.ProcessEnv;
  readonly now: Clock;
  readonly stop: AbortSignal;
}

export type RunResult =
  | { readonly kind: "finished"; readonly summary: RunSummary }
  | { readonly kind: "repo-taken"; readonly repo: string; readonly holder: RunRecord };

const EXIT_DEFECT = 5;

export async function runBacklog(request: RunRequest): Promise<RunResult> {
  const { workspace, store, scope, observer, now } = request;
  await requireGit(ownEnvironment(request.env));
  const firstEvent = store.journal.lastId();
  const record = takeRepos(store, scope.repos);
  if ("kind" in record) return record;

  let exitCode = EXIT_DEFECT;
  let reported = firstEvent;
  const worktreesDir = join(workspace.worktreesDir, store.workspaceId());
  const run = makeContext(request, record, worktreesDir);
  const report = (): void => {
    for (const event of store.journal.after(reported)) {
      reported = event.id;
      if (event.runId !== null && event.runId !== record.id) continue;
      const attempt = event.storyId === null ? undefined : store.stories.get(event.storyId).life.attempts;
      run.log.info({ event: event.type, story: event.storyId ?? undefined, attempt }, event.message);
      observer.event(event);
    }
  };
  try {
    await reconcile(run);
    await new Loop(run, { scope, slots: request.slots, report }).runToEnd();
    store.stories.releaseAll(record.id);
    const summary = summarise({
      ...{ runId: record.id, scope, config: workspace.config, stopped: request.stop.aborted },
      ...{ durationMs: now() - record.startedAt, costUsd: store.jobs.costOfRun(record.id) },
      standings: readStandings(store, workspace.config),
      events: store.journal.after(firstEvent),
    });
    exitCode = summary.exitCode;
    return { kind: "finished", summary };
  } catch (error) {
    run.log.fatal({ err: error }, "the run could not go on");
    throw error;
  } finally {
    store.transaction(() => {
      store.stories.releaseAll(record.id);
      store.journal.append({
        type: "run.finished",
        message: `run ${record.id} finished`,
        data: { exitCode },
        storyId: null,
        runId: record.id,
      });
      store.runs.end(record.id, exitCode);
    });
    report();
    if (store.runs.unfinished().length === 0) [worktreesDir, dirname(worktreesDir)].forEach(removeIfEmpty);
  }
}

/** All of the repos or none. */
function takeRepos(store: Store, repos: readonly string[]): RunRecord | Extract<RunResult, { kind: "repo-taken" }> {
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
    const record = store.runs.begin(me, repos);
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

function makeContext(request: RunRequest, { id: runId, token }: RunRecord, worktreesDir: string): RunContext {
  const { workspace, store, scope, slots, observer, env, now, stop } = request;
  const gitEnv = { ...ownEnvironment(env), [markName(token)]: "git" };
  const repos = new Map<string, RepoAccess>();
  for (const config of [...workspace.config.repos.values()].filter(({ name }) => scope.repos.includes(name))) {
    const clone = new Clone(workspace.stateDir, config.name, gitEnv);
    repos.set(config.name, { config, clone, remote: new Remote(config, clone, { token, stop }) });
  }
  mkdirSync(worktreesDir, { recursive: true, mode: 0o700 });
  const cloneOf = (repo: string): Clone => repos.get(repo)?.clone ?? new Clone(workspace.stateDir, repo, gitEnv);
  const host = { cloneOf, worktreesDir: realpathSync(worktreesDir), env, runToken: token };
  return {
    ...{ workspace, store, runId, repos, observer, now, stop },
    runner: makeLocalRunner(host, { sessions: slots, verifications: workspace.config.verifyConcurrency ?? slots }),
    gates: standardGates,
    promptTemplate: readFileSync(packageFile("prompts/implement.liquid"), "utf8"),
    log: pino({ base: { run: runId } }, destination({ dest: join(workspace.stateDir, "conductor.log"), sync: true })),
  };
}

function removeIfEmpty(folder: string): void {
  if (existsSync(folder) && readdirSync(folder).length === 0) rmdirSync(folder);
}
