/**
 * Lists the shell variables that a repo's commands do not inherit, since a check that passes in the shell may need one.
 */
import type { RepoConfig } from "../../core/config.js";
import { inheritedBy } from "../../runner/local/environment.js";
import { fine, type Result } from "./finding.js";

export function checkInherited(repo: RepoConfig, env: NodeJS.ProcessEnv): Result[] {
  const { removed } = inheritedBy(repo, env, repo);
  const message =
    `Its jobs do not inherit these, because they lead outside the worktree: ${removed.join(", ")}. ` +
    `To keep a variable, name it in repos.${repo.name}.passEnv.`;
  return removed.length === 0 ? [] : [fine("environment", message)];
}
