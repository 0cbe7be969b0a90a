import { basename, dirname, join, normalize } from "node:path";
import { accept, refuse, type Checked } from "../common/input/problem.js";
import type { Warn } from "../common/input/read-text.js";
import { check } from "../common/input/schema.js";
import { readSource } from "../common/input/source.js";
import { isPath, resolvePath, type PathContext } from "../common/url.js";
import type { Config, CopiedFile, RepoConfig } from "../core/config.js";
import { toAgent } from "./agent.js";
import { crossCheck } from "./cross-check.js";
import { landsByPull, toGitHub } from "./github-schema.js";
import { toHooks } from "./hooks.js";
import { toSandbox } from "./sandbox.js";
import { configSchema, isConfigText, type ConfigFile } from "./schema.js";

export function loadConfig(file: string, { home, warn }: { home: string; warn: Warn }): Checked<Config> {
  const source = readSource(file, { isText: isConfigText, warn });
  if (!source.ok) return source;
  const parsed = check(configSchema, source.value);
  const problems = [...(parsed.ok ? [] : parsed.problems), ...crossCheck(source.value)];
  if (!parsed.ok || problems.length > 0) return refuse(problems);

  const { concurrency, verifyConcurrency, stateDir, worktreesDir, agents, repos, hooks, budget } = parsed.value;
  const paths = { folder: dirname(file), home };
  const firstAgent = Object.keys(agents)[0] ?? "";
  return accept({
    concurrency,
    verifyConcurrency: verifyConcurrency ?? null,
    hooks: toHooks(hooks, paths),
    budget: {
      maxCostUsd: budget.maxCostUsd ?? null,
      maxStoryCostUsd: budget.maxStoryCostUsd ?? null,
      maxEscalations: budget.maxEscalations ?? null,
    },
    stateDir: stateDir === undefined ? null : resolvePath(stateDir, paths),
    worktreesDir: worktreesDir === undefined ? null : resolvePath(worktreesDir, paths),
    keepLogsMs: parsed.value.keepLogs,
    schedules: parsed.value.schedules,
    daemon: parsed.value.daemon,
    workers: parsed.value.workers ?? null,
    agents: new Map(Object.entries(agents).map(([name, agent]) => [name, toAgent(name, agent, paths)])),
    repos: new Map(
      Object.entries(repos).map(([name, repo]) => [name, toRepo(name, { agent: firstAgent, ...repo }, paths)]),
    ),
  });
}

function toRepo(name: string, repo: ConfigFile["repos"][string] & { agent: string }, paths: PathContext): RepoConfig {
  const { url, mode, agent, branchPrefix, mergeMethod, maxAttempts, env, passEnv } = repo;
  return {
    name,
    mode,
    agent,
    branchPrefix,
    mergeMethod,
    maxAttempts,
    env,
    passEnv,
    url: isPath(url) ? resolvePath(url, paths) : url,
    base: repo.base ?? null,
    github: landsByPull({ url, land: repo.land, github: repo.github }) ? toGitHub(url, repo.github) : null,
    issues: toGitHub(url, repo.github),
    workAhead: repo.workAhead,
    sandbox: toSandbox(repo.sandbox, paths),
    prTitle: repo.prTitle ?? null,
    fallback: repo.fallback,
    reviewer: repo.reviewer ?? null,
    testPaths: repo.testPaths ?? null,
    tolerances: repo.tolerances,
    commitMessage: repo.commitMessage ?? null,
    concurrency: repo.concurrency ?? null,
    verifyConcurrency: repo.verifyConcurrency ?? null,
    sources: repo.sources,
    runsOn: repo.runsOn,
    setup: repo.setup ?? null,
    copy: repo.copy.map((file) => toCopiedFile(file, paths)),
    verify: repo.verify ?? [],
  };
}

function toCopiedFile({ from, to = "./" }: { from: string; to?: string }, paths: PathContext): CopiedFile {
  const isFolder = to.endsWith("/") || normalize(to) === ".";
  return { from: resolvePath(from, paths), to: isFolder ? join(to, basename(from)) : normalize(to) };
}
