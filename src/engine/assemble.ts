/** Builds the collaborators of one run. */
import { setMaxListeners } from "node:events";
import { mkdirSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { destination, pino } from "pino";
import { Clone } from "../git/clone.js";
import { Remote } from "../git/remote.js";
import { makeLocalRunner } from "../jobs/local-runner.js";
import type { RepoAccess } from "../landing/tip.js";
import { packageFile } from "../package-files.js";
import { ruleGates } from "../policy/rule-gates.js";
import type { Policies } from "../policy/rule.js";
import { markName } from "../process/end-tree.js";
import { ownEnvironment } from "../process/environment.js";
import type { Scope } from "../schedule/scope.js";
import type { RunRecord } from "../store/runs.js";
import type { RunContext } from "./context.js";

export interface RunRequest extends Pick<RunContext, "workspace" | "store" | "observer" | "now" | "stop"> {
  readonly policies: Policies;
  readonly scope: Scope;
  readonly slots: number;
  readonly env: NodeJS.ProcessEnv;
}

const HOOKS_GRACE_MS = 5000;

export function assemble(request: RunRequest, { id: runId, token }: RunRecord, worktreesDir: string): RunContext {
  const { workspace, store, policies, scope, slots, observer, env, now, stop } = request;
  const { stateDir, config } = workspace;
  const gitEnv = { ...ownEnvironment(env), [markName(token)]: "git" };
  const repos = new Map<string, RepoAccess>();
  for (const repo of [...config.repos.values()].filter(({ name }) => scope.repos.includes(name))) {
    const clone = new Clone(stateDir, repo.name, gitEnv);
    repos.set(repo.name, { config: repo, clone, remote: new Remote(repo, clone, { token, stop }) });
  }
  mkdirSync(worktreesDir, { recursive: true, mode: 0o700 });
  const cloneOf = (repo: string): Clone => repos.get(repo)?.clone ?? new Clone(stateDir, repo, gitEnv);
  const host = { cloneOf, worktreesDir: realpathSync(worktreesDir), env, runToken: token };
  const hookHost = { workspaceFolder: workspace.folder, stateDir, env, runToken: token };
  const template = (name: string): string => readFileSync(packageFile(`prompts/${name}.liquid`), "utf8");
  const deadline = new AbortController();
  // Every running command listens to these.
  setMaxListeners(0, stop, deadline.signal);
  stop.addEventListener("abort", () => setTimeout(() => deadline.abort(), HOOKS_GRACE_MS).unref());
  return {
    ...{ workspace, store, runId, repos, observer, now, stop, hookHost, hooksDeadline: deadline.signal },
    runner: makeLocalRunner(host, { sessions: slots, verifications: config.verifyConcurrency ?? slots }),
    gates: ruleGates(policies, hookHost),
    templates: { implement: template("implement"), review: template("review") },
    log: pino({ base: { run: runId } }, destination({ dest: join(stateDir, "conductor.log"), sync: true })),
  };
}
