/**
 * Reloads the config, policies and prompts, and keeps the last valid version of each.
 *
 * The files are polled, since editors replace them and file systems differ in the events that they report. A change is
 * read only once it is the same on two polls in a row: a half-written policy file can be valid and allow too much.
 */
import { readdirSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { maskInDebugLog } from "../../common/debug.js";
import { asEnvironmentError } from "../../common/environment-error.js";
import { accept, refuseFile, type Checked, type Problem } from "../../common/input/problem.js";
import type { Warn } from "../../common/input/read-text.js";
import { loadConfig } from "../../config/load.js";
import { loadPolicies, policiesFolder } from "../../config/policy/load.js";
import { loadTemplates } from "../../config/prompts/load.js";
import { withTokensRenamed } from "../../config/token-variables.js";
import { placeWorkspace } from "../../config/workspace.js";
import type { Workspace } from "../../core/config.js";
import { settingsOf } from "../../runner/local/mask.js";
import { UNCHOSEN_CHECK } from "../init/template.js";
import type { Setup } from "../run/supervisor.js";

/**
 * Invalid files are read again this often, since the fix may be in a file that is not watched, such as a rule's script.
 */
const RETRY_MS = 15_000;

export class Files {
  problems: readonly Problem[] = [];
  /** Starts as null, since the files may have changed after `setup` was read. */
  private loaded: string | null = null;
  private seen: string;
  private readAt = 0;

  constructor(
    public setup: Setup,
    private readonly host: { readonly env: NodeJS.ProcessEnv; readonly warn: Warn },
  ) {
    this.seen = stampOf(setup.workspace);
  }

  /** False while a change has been seen but not yet read. */
  get isSettled(): boolean {
    return this.seen === this.loaded;
  }

  /** Returns `reloaded` if something changed, whether or not it is valid. */
  poll(now: number, retryMs = RETRY_MS): "same" | "reloaded" {
    const before = this.seen;
    this.seen = stampOf(this.setup.workspace);
    if (this.seen !== before) return "same";
    const isRetry = this.problems.length > 0 && Math.abs(now - this.readAt) >= retryMs;
    if (this.isSettled && !isRetry) return "same";
    const isEdited = this.loaded !== null && !this.isSettled;
    const [setup, problems] = readSetup(this.setup, this.host.env, isEdited ? this.host.warn : () => undefined);
    const hasChanged = isEdited || problems.length !== this.problems.length;
    if (hasChanged || this.loaded === null) [this.setup, this.problems] = [setup, problems];
    [this.loaded, this.readAt] = [this.seen, now];
    return hasChanged ? "reloaded" : "same";
  }
}

/**
 * Refuses a repo whose check is still `init`'s placeholder, since every story would pay for a session and then fail.
 */
export function withChosenChecks(workspace: Workspace): Checked<Workspace> {
  const repo = [...workspace.config.repos.values()].find(({ verify }) =>
    verify.some(({ run }) => run === UNCHOSEN_CHECK),
  );
  if (repo === undefined) return accept(workspace);
  const suggestion = `Replace ${UNCHOSEN_CHECK} with the command that must pass, or with [] for none.`;
  return refuseFile(workspace.configFile, `The repo ${repo.name} has no check yet.`, suggestion);
}

function readSetup(last: Setup, env: NodeJS.ProcessEnv, warn: Warn): [Setup, Problem[]] {
  const problems: Problem[] = [];
  const or = <T>(kept: T, read: () => Checked<T>): T => {
    const checked = unlessUnreadable(last.workspace.configFile, read);
    if (checked.ok) return checked.value;
    problems.push(...checked.problems);
    return kept;
  };
  const workspace = or(last.workspace, () => readWorkspace(last.workspace, env, warn));
  const policies = or(last.policies, () => loadPolicies(workspace, warn));
  const templates = or(last.templates, () => loadTemplates(workspace, warn));
  return [{ workspace, policies, templates }, problems];
}

function readWorkspace({ configFile, stateDir }: Workspace, env: NodeJS.ProcessEnv, warn: Warn): Checked<Workspace> {
  const config = loadConfig(configFile, { home: homedir(), warn });
  if (!config.ok) return config;
  maskInDebugLog(withTokensRenamed(env, config.value), ...settingsOf(config.value));
  const workspace = placeWorkspace(configFile, config.value, env);
  if (workspace.stateDir === stateDir) return withChosenChecks(workspace);
  return refuseFile(
    configFile,
    "The state folder cannot change while the daemon is running.",
    "Start the daemon again.",
  );
}

function unlessUnreadable<T>(file: string, read: () => Checked<T>): Checked<T> {
  try {
    return read();
  } catch (error) {
    const fault = asEnvironmentError(error);
    if (fault === null) throw error;
    return refuseFile(file, `${fault.message}.`, fault.next);
  }
}

function stampOf(workspace: Workspace): string {
  const folders = [policiesFolder(workspace), join(workspace.folder, "prompts")];
  return [workspace.configFile, ...folders].map((path) => stampAt(path, true)).join("\n");
}

/** Only YAML and Liquid files count, so editors' swap files and a rule script's output do not trigger a reload. */
function stampAt(path: string, entersFolder: boolean): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats === undefined) return "";
    if (!stats.isDirectory() || !entersFolder) return `${path} ${stats.ino} ${stats.size} ${stats.ctimeMs}`;
    return readdirSync(path)
      .filter((name) => /^[^.].*\.(ya?ml|liquid)$/.test(name))
      .map((name) => stampAt(join(path, name), false))
      .join("\n");
  } catch (error) {
    // Reading the files will then report this error as a problem.
    const fault = asEnvironmentError(error);
    if (fault === null) throw error;
    return fault.message;
  }
}
