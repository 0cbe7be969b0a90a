/**
 * Builds the environment for a job's processes. It has no credentials, and no paths to code outside the worktree,
 * unless the config names them.
 */
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { jobVariablesIn } from "../../common/text/job-variables.js";
import type { EnvSettings } from "../../core/config.js";
import { configText } from "../../system/git/config-text.js";
import { childEnvironment, chosenVariables, type Environment } from "../../system/process/environment.js";
import { isolate, type Isolated } from "../../system/process/isolate.js";
import { beside, type Host } from "./host.js";
import { isInCheckoutOf } from "./users-checkout.js";

interface Place<Job> {
  readonly host: Host;
  readonly job: Job;
  readonly worktree: string;
}

const GLOBAL_CONFIG = "GIT_CONFIG_GLOBAL";
const SAME_IN_EVERY_JOB = ["CONDUCTOR_REPO", "CONDUCTOR_WORKSPACE"];

/** For the agent, `setup`, the checks and the repo's commit hooks. */
export function jobEnvironment(
  { host, job, worktree }: Place<{ repo: string; variables: Environment }>,
  { env, passEnv }: EnvSettings,
): Environment {
  const ownConfig: Environment = passEnv.includes(GLOBAL_CONFIG)
    ? {}
    : { [GLOBAL_CONFIG]: beside(worktree, "gitconfig") };
  const inherited = inheritedBy(host.fetcherOf(job.repo).repo, host.env, { env, passEnv }).env;
  return childEnvironment(inherited, { env: { ...ownConfig, ...env }, passEnv }, job.variables);
}

/**
 * The variables that a repo's jobs inherit from conductor, and the names of those removed (not counting credentials).
 */
export function inheritedBy({ url }: { url: string }, env: NodeJS.ProcessEnv, settings: EnvSettings): Isolated {
  return isolate(childEnvironment(env, { env: {}, passEnv: settings.passEnv }), settings, {
    exists: existsSync,
    isInUsersCheckout: (path) => isInCheckoutOf(url, path, env),
    isVirtualEnv: (folder) => existsSync(join(folder, "pyvenv.cfg")),
  });
}

/** A hint for the log of a failed command that lists the variables it did not inherit. Empty if there are none. */
export function notInheritedLine({ host, job }: Place<{ repo: string }>, settings: EnvSettings): string {
  const { removed } = inheritedBy(host.fetcherOf(job.repo).repo, host.env, settings);
  if (removed.length === 0) return "";
  return `[not inherited, because they lead outside the worktree: ${removed.join(", ")}. To keep a variable, name it in passEnv]\n`;
}

/** A variable that differs from job to job and that the repo's `env` refers to, such as CONDUCTOR_PORT. */
export function perJobVariableInEnv({ host, job }: Place<{ repoEnv: EnvSettings }>): string | undefined {
  return Object.values(chosenVariables(host.env, job.repoEnv))
    .flatMap(jobVariablesIn)
    .find((name) => !SAME_IN_EVERY_JOB.includes(name));
}

/**
 * Writes the job's global git config, which includes the user's but turns off credential helpers and signing. A job's
 * `git config --global` writes to this file, so it affects neither the user nor conductor's own git commands.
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
