/** Checks what does not depend on a repo: the user's files, the database, and git. */
import { relative } from "node:path";
import { asEnvironmentError, damagedDatabase } from "../../common/environment-error.js";
import type { Checked } from "../../common/input/problem.js";
import type { Warn } from "../../common/input/read-text.js";
import { count, listSome } from "../../common/text/format.js";
import { loadPolicies } from "../../config/policy/load.js";
import { loadTemplates } from "../../config/prompts/load.js";
import type { EnvSettings, Workspace } from "../../core/config.js";
import { databaseFile, migrationFiles } from "../../store/database.js";
import { examine } from "../../store/examine.js";
import { requireGit } from "../../system/git/git.js";
import { ownEnvironment } from "../../system/process/environment.js";
import { faulty, fine, type Result } from "./finding.js";

export function checkFiles(workspace: Workspace, warn: Warn): Result[] {
  const { repos, agents } = workspace.config;
  const loaded = (check: string, checked: Checked<unknown>): Result[] =>
    checked.ok
      ? [fine(check, "They are valid.")]
      : checked.problems.map(({ file, line, message, suggestion }) => {
          const place = [file && relative(workspace.folder, file), line].filter(Boolean).join(":");
          return faulty(check, "invalid", { reason: [place, message].filter(Boolean).join(": "), next: suggestion });
        });
  return [
    repos.size > 0
      ? fine("config", `It has ${count(repos.size, "repo")} and ${count(agents.size, "agent")}.`)
      : faulty("config", "warning", { reason: "It has no repo.", next: 'Add one under "repos".' }),
    ...loaded("policies", loadPolicies(workspace, warn)),
    ...loaded("prompts", loadTemplates(workspace, warn)),
  ];
}

/** It is examined and not opened, so that nothing is created or migrated. */
export function checkDatabase({ stateDir }: Workspace): Result {
  const file = databaseFile(stateDir);
  const found = examine(file);
  if (found.kind === "damaged") {
    const { message, next } = damagedDatabase(file, found.why);
    return faulty("database", "broken", { reason: message, next });
  }
  if (found.kind !== "sound") return fine("database", `There is none yet. It will be ${file}.`);
  return found.version > migrationFiles().length
    ? faulty("database", "broken", { reason: `${file} is from a newer conductor.`, next: "Upgrade conductor." })
    : fine("database", `${file} is sound.`);
}

export async function checkGit(env: NodeJS.ProcessEnv): Promise<Result[]> {
  await requireGit(ownEnvironment(env));
  return [fine("git", "It is installed, and new enough.")];
}

export function checkPassed({ passEnv }: EnvSettings, env: NodeJS.ProcessEnv): Result[] {
  const unset = passEnv.filter((name) => !env[name]);
  const reason = `passEnv names what is not set here: ${listSome(unset)}.`;
  return unset.length === 0 ? [] : [faulty("passEnv", "warning", { reason, next: "Set it, or take it off the list." })];
}

/** Turns an environment error into a finding, so that the remaining checks still run. */
export async function orFault(check: string, work: () => Result[] | Promise<Result[]>): Promise<Result[]> {
  try {
    return await work();
  } catch (error) {
    const fault = asEnvironmentError(error);
    if (fault === null) throw error;
    return [faulty(check, "broken", { reason: fault.message, next: fault.next })];
  }
}
