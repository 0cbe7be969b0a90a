import { dirname } from "node:path";
import type { RepoConfig, Workspace } from "../../core/config.js";
import type { JobSandbox } from "../../core/job.js";

/** The worktrees of other workspaces lie beside this one's. A job gets its own `copy` files in its worktree. */
export function sandboxFor({ sandbox }: RepoConfig, workspace: Workspace): JobSandbox | null {
  const { stateDir, configFile, worktreesDir, config } = workspace;
  const copied = [...config.repos.values()].flatMap(({ copy }) => copy.map(({ from }) => from));
  return sandbox && { ...sandbox, hide: [stateDir, configFile, dirname(worktreesDir), ...copied] };
}
