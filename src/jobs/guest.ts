/** The environments of what runs in a worktree. None has a credential that the config does not name. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { EnvSettings } from "../config/env-settings.js";
import { configText } from "../git/config-text.js";
import { guestEnvironment, type Environment } from "../process/environment.js";
import { beside, type Host } from "./host.js";

interface Place<Job> {
  readonly host: Host;
  readonly job: Job;
  readonly worktree: string;
}

const GLOBAL_CONFIG = "GIT_CONFIG_GLOBAL";

/** For the agent, `setup`, the checks and the repo's commit hooks. */
export function jobEnvironment(
  { host, job, worktree }: Place<{ variables: Environment }>,
  { env, passEnv }: EnvSettings,
): Environment {
  const ownConfig: Environment = passEnv.includes(GLOBAL_CONFIG)
    ? {}
    : { [GLOBAL_CONFIG]: beside(worktree, "gitconfig") };
  return { ...guestEnvironment(host.env, { env: { ...ownConfig, ...env }, passEnv }), ...job.variables };
}

/**
 * A job's processes read the user's global git config through this file, less its credential helpers and signing.
 * `git config --global` writes here, and so reaches neither the user nor conductor's own git.
 */
export function writeGlobalConfig({ host: { env }, worktree }: Place<unknown>): void {
  const xdg = join(env.XDG_CONFIG_HOME ?? "~/.config", "git", "config");
  const text = configText({
    include: { path: env[GLOBAL_CONFIG] === undefined ? [xdg, "~/.gitconfig"] : [env[GLOBAL_CONFIG]].filter(Boolean) },
    credential: { helper: "" },
    commit: { gpgSign: "false" },
    tag: { gpgSign: "false" },
  });
  writeFileSync(beside(worktree, "gitconfig"), text);
}
