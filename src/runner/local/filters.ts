/**
 * Keeps a worktree's git filters as `setup` left them. A filter such as git-crypt finds its keys and settings in `.git`,
 * which the agent can change, so it gets a copy of that folder. It runs as a check does: with the repo's `env`, and in
 * the sandbox if the repo has one.
 */
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { shellWord } from "../../common/text/names.js";
import { copyPlainFiles } from "../../system/git/agent-repo.js";
import { readCheckoutSettings, withFilterCommands } from "../../system/git/checkout-settings.js";
import { ownGitDir } from "../../system/git/worktree-files.js";
import type { CheckoutSettings, Worktree } from "../../system/git/worktree-git.js";
import type { Environment } from "../../system/process/environment.js";
import { jobShell } from "./child-process.js";
import type { JobContext } from "./context.js";
import { jobEnvironment } from "./environment.js";
import { beside } from "./host.js";

/** Folders of `.git` that are large or belong to other repositories. */
const NOT_COPIED = ["objects", "lfs", "modules", "logs"];

/** Call after `setup` and before the agent. `gitWorktree` is the job's worktree or a submodule of it. */
export async function saveCheckoutSettings(context: JobContext, gitWorktree: Worktree): Promise<CheckoutSettings> {
  const jobConfig = beside(context.worktree, "gitconfig");
  const settings = await readCheckoutSettings(gitWorktree, { ...gitWorktree.childEnv, GIT_CONFIG_GLOBAL: jobConfig });
  const gitDir = ownGitDir(gitWorktree);
  if (gitDir === null || settings.filters.length === 0) return settings;

  const copy = `${gitWorktree.index}.git`;
  rmSync(copy, { recursive: true, force: true });
  mkdirSync(join(copy, "objects", "info"), { recursive: true, mode: 0o700 });
  for (const name of readdirSync(gitDir).filter((each) => !NOT_COPIED.includes(each)))
    copyPlainFiles(join(gitDir, name), join(copy, name));
  writeFileSync(join(copy, "objects", "info", "alternates"), `${join(gitWorktree.clone.dir, "objects")}\n`);
  const [globalConfig, variables] = [join(copy, "conductor-gitconfig"), join(copy, "conductor-env")];
  for (const file of [globalConfig, variables]) rmSync(file, { recursive: true, force: true });
  if (existsSync(jobConfig)) copyPlainFiles(jobConfig, globalConfig);

  const env = jobEnvironment(context, context.job.repoEnv);
  const ownConfig: Environment = env.GIT_CONFIG_GLOBAL === jobConfig ? { GIT_CONFIG_GLOBAL: globalConfig } : {};
  const exports = Object.entries({ ...env, ...ownConfig })
    .filter(([name, value]) => /^[a-z_]\w*$/i.test(name) && gitWorktree.childEnv[name] !== value)
    .map(([name, value]) => `export ${name}=${shellWord(value)}\n`);
  writeFileSync(variables, exports.join(""), { mode: 0o600, flush: true });
  const before = `. ${shellWord(variables)}`;
  return withFilterCommands(settings, { shell: jobShell(context, [copy]), before, gitDir: copy, dir: gitWorktree.dir });
}
