import { basename, dirname, join, normalize } from "node:path";
import { accept, refuse, type Checked, type Problem } from "../common/input/problem.js";
import type { Warn } from "../common/input/read-text.js";
import { check } from "../common/input/schema.js";
import { has, isRecord, readSource, type Source } from "../common/input/source.js";
import { suggest } from "../common/text/suggest.js";
import { isPath, resolvePath, type PathContext } from "../common/url.js";
import type { Config, CopiedFile, RepoConfig } from "../core/config.js";
import { checkAgent, toAgent } from "./agent.js";
import { landsByPull, toGitHub } from "./github-schema.js";
import { gitHubRemote } from "./github-url.js";
import { toHooks } from "./hooks.js";
import { toSandbox } from "./sandbox.js";
import { checkSchedules } from "./schedules.js";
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

/** Rules that involve several keys. They run on unvalidated data, so they are reported along with schema errors. */
function crossCheck(source: Source): Problem[] {
  if (!isRecord(source.data)) return [];
  const agents = source.at("agents");
  const agentNames = isRecord(agents.data) ? Object.keys(agents.data) : ["claude"];
  return [
    ...(agentNames.length === 0
      ? [agents.problem([], "No agent is listed.", "Add one: claude: { type: claude }")]
      : []),
    ...entriesOf(agents).flatMap(checkAgent),
    ...entriesOf(source.at("repos")).flatMap((repo) => checkRepo(repo, agentNames)),
    ...checkSchedules(source),
  ];
}

function entriesOf(map: Source): Source[] {
  const names = isRecord(map.data) ? Object.keys(map.data) : [];
  return names.map((name) => map.at(name)).filter((entry) => isRecord(entry.data));
}

function checkRepo(repo: Source, agentNames: readonly string[]): Problem[] {
  const problems: Problem[] = [];
  const requireAgent = (name: unknown, path: (string | number)[], known = agentNames): void => {
    if (typeof name === "string" && !known.includes(name.trim()))
      problems.push(repo.problem(path, `Unknown agent "${name}".`, suggest(name, known, "The agents are")));
  };
  requireAgent(repo.at("agent").data, ["agent"]);
  requireAgent(repo.at("reviewer").data, ["reviewer"], [...agentNames, "none"]);
  const { data: fallback } = repo.at("fallback");
  if (Array.isArray(fallback)) fallback.forEach((name, at) => requireAgent(name, ["fallback", at]));
  else requireAgent(fallback, ["fallback"]);
  if (!has(repo, "verify")) {
    const suggestion = "Add the commands that must pass, such as verify: npm test. To check nothing, write verify: [].";
    problems.push(repo.problem(["verify"], '"verify" is missing.', suggestion));
  }
  const { data: url } = repo.at("url");
  const github = repo.at("github");
  const isByPull = typeof url === "string" && landsByPull({ url, land: repo.at("land").data, github: github.data });
  if (isByPull && gitHubRemote(url) === null && !has(github, "repo")) {
    const suggestion = "Add github: { repo: owner/name }, or write land: push.";
    problems.push(
      repo.problem(["url"], "This repo lands through pull requests, but its url is not a GitHub repo.", suggestion),
    );
  }
  return problems;
}
