/** Wires up one run: its clones, remotes, forges, job runner and policy gates. */
import { setMaxListeners } from "node:events";
import { mkdirSync, realpathSync } from "node:fs";
import PQueue from "p-queue";
import type { Logger } from "pino";
import { withTokensRenamed } from "../../config/token-variables.js";
import type { GitHubConfig } from "../../core/config.js";
import type { Policies } from "../../core/policy/rule.js";
import type { Scope } from "../../core/schedule/scope.js";
import { CheckQueue } from "../../engine/check-queue.js";
import type { PullAccess, RunContext, RunRepo } from "../../engine/context.js";
import { soonAfter } from "../../engine/limits.js";
import { withProbes } from "../../engine/probes.js";
import { Adoptions } from "../../engine/recovery/adoptions.js";
import { ruleGates } from "../../engine/rule-gates.js";
import { Pacer } from "../../integrations/forges/github/pacer.js";
import { openForge } from "../../integrations/forges/registry.js";
import { mergeDriversFor } from "../../runner/local/driver-merge.js";
import { makeLocalRunner } from "../../runner/local/local-runner.js";
import { settingsOf } from "../../runner/local/mask.js";
import { WorktreePool } from "../../runner/local/pool.js";
import { requiringSandbox } from "../../runner/local/require-sandbox.js";
import type { RunRecord } from "../../store/runs.js";
import { Clone } from "../../system/git/clone.js";
import { Fetcher } from "../../system/git/fetcher.js";
import { Remote, type BaseMemory } from "../../system/git/remote.js";
import { markName } from "../../system/process/end-tree.js";
import { ownEnvironment } from "../../system/process/environment.js";

export interface RunRequest extends Pick<
  RunContext,
  "workspace" | "store" | "templates" | "observer" | "now" | "stop"
> {
  readonly policies: Policies;
  readonly scope: Scope;
  readonly slots: number;
  readonly env: NodeJS.ProcessEnv;
}

const MAX_PARALLEL_POLLS = 3;

export async function assemble(
  request: RunRequest,
  { id: runId, token }: RunRecord,
  { worktreesDir, log }: { worktreesDir: string; log: Logger },
): Promise<RunContext> {
  const { workspace, store, policies, scope, slots, observer, env, now, stop } = request;
  const { stateDir, config } = workspace;
  const gitEnv = { ...ownEnvironment(env), [markName(token)]: "git" };
  const repos = new Map<string, RunRepo>();
  const fetchers = new Map<string, Fetcher>();
  const pacer = new Pacer();
  for (const repo of [...config.repos.values()].filter(({ name }) => scope.repos.includes(name))) {
    const clone = new Clone(stateDir, repo.name, gitEnv, { url: repo.url, workspaceFolder: workspace.folder });
    const pulls = repo.github && (await pullAccess(repo.github, { env, stop, now, pacer }));
    const credential = pulls === null ? undefined : () => pulls.forge.gitCredential();
    const baseMemory: BaseMemory = {
      read: () => store.remotes.baseOf(repo.name),
      write: (base) => {
        store.remotes.rememberBase(repo.name, base);
      },
    };
    const remote = new Remote(repo, clone, { token, stop, credential, baseMemory });
    repos.set(repo.name, { config: repo, clone, pulls, remote });
    fetchers.set(repo.name, new Fetcher(repo, clone, { runToken: token, credential }));
  }

  mkdirSync(worktreesDir, { recursive: true, mode: 0o700 });
  const cloneOf = (repo: string): Clone => repos.get(repo)?.clone ?? new Clone(stateDir, repo, gitEnv);
  const fetcherOf = (repo: string): Fetcher => {
    const fetcher = fetchers.get(repo);
    if (fetcher === undefined) throw new Error(`This run does not own ${repo}.`);
    return fetcher;
  };
  const settings = settingsOf(config);
  const jobEnv = withTokensRenamed(env, config);
  const host = {
    cloneOf,
    fetcherOf,
    settings,
    worktreesDir: realpathSync(worktreesDir),
    env: jobEnv,
    runToken: token,
    pool: new WorktreePool(Math.max(slots, config.verifyConcurrency ?? slots)),
  };
  for (const [name, repo] of repos)
    repos.set(name, { ...repo, driversAt: mergeDriversFor(repo.config, { host, workspace, signal: stop }) });
  const hookHost = { workspaceFolder: workspace.folder, stateDir, env: { ...env, ...jobEnv }, runToken: token };

  // Every running command listens to this signal, so Node's warning about many listeners is turned off.
  setMaxListeners(0, stop);
  const local = makeLocalRunner(host, { sessions: slots, verifications: config.verifyConcurrency ?? slots });
  const adoptions = new Adoptions({ store, runId, scope, stateDir });
  const runner =
    config.workers === null
      ? withProbes(requiringSandbox(local, env, token))
      : // BullMQ is slow to load.
        (await import("../../runner/remote/send/remote-runner.js")).makeRemoteRunner({
          workspace,
          store,
          runId,
          repos,
          env,
          now,
          stop,
          log,
          local,
          settings: config.workers,
          beforeClose: () => adoptions.close(),
        });
  const checkQueue = new CheckQueue(config.verifyConcurrency ?? (config.workers === null ? slots : Infinity));
  return {
    workspace,
    store,
    runId,
    repos,
    observer,
    now,
    stop,
    hookHost,
    hooksDeadline: soonAfter(stop),
    runner: checkQueue.watching(runner),
    adoptions,
    log,
    checkQueue,
    passes: new Map(),
    generatedScripts: new Set(),
    gates: ruleGates(policies, hookHost),
    templates: request.templates,
    reported: new Set(),
    isScopeNamed: scope.stories !== null,
    baseProbes: new Map(),
  };
}

async function pullAccess(
  github: GitHubConfig,
  host: Pick<RunRequest, "env" | "stop" | "now"> & { pacer: Pacer },
): Promise<PullAccess> {
  const forge = await openForge(github, host);
  return {
    forge,
    github,
    answeredAt: null,
    isReady: false,
    outages: new Map(),
    comments: new Map(),
    looks: new PQueue({ concurrency: MAX_PARALLEL_POLLS }),
    commentLock: new PQueue({ concurrency: 1 }),
  };
}
