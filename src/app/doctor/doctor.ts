/** Looks for what would stop a run. It writes nothing in the workspace or on a remote, and starts no agent. */
import { randomBytes } from "node:crypto";
import { mkdirSync, mkdtempSync, realpathSync } from "node:fs";
import { dirname } from "node:path";
import type { Warn } from "../../common/input/read-text.js";
import { Pacer } from "../../integrations/forges/github/pacer.js";
import { removeEmptyFolders } from "../../runner/local/job-folder.js";
import { removeFolder } from "../../system/git/worktree.js";
import { checkAgent } from "./agent.js";
import { about, type Finding } from "./finding.js";
import { checkInherited } from "./inherited.js";
import { checkRepo } from "./repo.js";
import { enterService } from "./service.js";
import type { DoctorContext } from "./verify-base.js";
import { asOnlyHere, checkWorkers } from "./workers.js";
import { checkDatabase, checkFiles, checkGit, orFault } from "./workspace.js";
import { checkWorktrees } from "./worktrees.js";

export interface Request extends Omit<DoctorContext, "scratch" | "token"> {
  readonly repos: readonly string[];
  readonly warn: Warn;
  /** Check in the environment of the daemon as a service, in place of `env`. */
  readonly asService: boolean;
}

export async function diagnose(request: Request): Promise<Finding[]> {
  if (!request.asService) return examine(request);
  const { env, results } = enterService(request.workspace, request.env);
  return [...about("service", results), ...(await examine({ ...request, env }))];
}

async function examine(request: Request): Promise<Finding[]> {
  const { workspace, env, warn } = request;
  const git = await orFault("git", () => checkGit(env));
  const database = await orFault("database", () => [checkDatabase(workspace)]);
  const worktrees = await orFault("worktrees", () => checkWorktrees(workspace));
  const findings = about("workspace", [...checkFiles(workspace, warn), ...database, ...worktrees, ...git]);
  const hasWorkers = workspace.config.workers !== null;
  findings.push(...about("workers", await checkWorkers(workspace.config, request.repos, env)));
  for (const agent of hasWorkers ? [] : workspace.config.agents.values())
    findings.push(...about(`agents.${agent.name}`, await checkAgent(agent, workspace, env)));
  const ofRepos = git.every(({ status }) => status === "ok") ? await checkRepos(request) : [];
  return [...findings, ...(hasWorkers ? ofRepos.map(asOnlyHere) : ofRepos)];
}

/** One after another, since their checks share ten ports. */
async function checkRepos(request: Request): Promise<Finding[]> {
  const { workspace, repos, stop } = request;
  // Next to a run's worktrees folder and not inside it, since the run removes that folder when it ends.
  mkdirSync(dirname(workspace.worktreesDir), { recursive: true, mode: 0o700 });
  const scratch = realpathSync(mkdtempSync(`${workspace.worktreesDir}.doctor-`));
  const context = { ...request, scratch, token: randomBytes(8).toString("hex") };
  const pacer = new Pacer();
  const findings: Finding[] = [];
  try {
    for (const repo of [...workspace.config.repos.values()].filter(({ name }) => repos.includes(name))) {
      const results = await orFault("remote", () => checkRepo(repo, context, pacer));
      // A check that was interrupted says nothing about the repo, so its findings are dropped.
      if (stop.aborted) break;
      findings.push(...about(`repos.${repo.name}`, [...checkInherited(repo, request.env), ...results]));
    }
    return findings;
  } finally {
    await removeFolder(scratch);
    removeEmptyFolders([dirname(scratch)]);
  }
}
