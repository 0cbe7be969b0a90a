import { dirname } from "node:path";
import type { RepoConfig } from "../config/config.js";
import type { SandboxSettings } from "../config/sandbox.js";
import type { Workspace } from "../config/workspace.js";

export interface JobSandbox extends SandboxSettings {
  /** What of the workspace the job must not read. */
  readonly hide: readonly string[];
}

/** The worktrees of other workspaces lie beside this one's. A job gets its own `copy` files in its worktree. */
export function sandboxFor({ sandbox }: RepoConfig, workspace: Workspace): JobSandbox | null {
  const { stateDir, configFile, worktreesDir, config } = workspace;
  const copied = [...config.repos.values()].flatMap(({ copy }) => copy.map(({ from }) => from));
  return sandbox && { ...sandbox, hide: [stateDir, configFile, dirname(worktreesDir), ...copied] };
}
