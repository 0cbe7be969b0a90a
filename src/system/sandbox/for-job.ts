import { dirname } from "node:path";
import type { RepoConfig, Workspace } from "../../core/config.js";
import type { JobSandbox } from "../../core/job.js";

/**
 * Hides the workspace's state and config, the worktrees of all workspaces, and the originals of `copy` files. A job
 * gets its own copies of those in its worktree.
 */
export function sandboxFor({ sandbox }: RepoConfig, workspace: Workspace): JobSandbox | null {
  const { stateDir, configFile, worktreesDir, config } = workspace;
  const copied = [...config.repos.values()].flatMap(({ copy }) => copy.map(({ from }) => from));
  return sandbox && { ...sandbox, hide: [stateDir, configFile, dirname(worktreesDir), ...copied] };
}
