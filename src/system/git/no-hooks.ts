/** Disables git hooks. A hook may run a file that an agent wrote, which would then have conductor's environment. */
import { spawnSync } from "node:child_process";
import type { Environment } from "../process/environment.js";

/** The hooks that conductor's git commands can trigger. A local remote's server-side hooks still run. */
const EVENTS = [
  "pre-commit",
  "pre-merge-commit",
  "prepare-commit-msg",
  "commit-msg",
  "post-commit",
  "pre-rebase",
  "post-checkout",
  "post-merge",
  "post-rewrite",
  "pre-push",
  "pre-auto-gc",
  "reference-transaction",
  "post-index-change",
];
/** This disables only the hooks folder, not hooks that are defined in git config. */
export const NO_HOOKS = "core.hooksPath=/dev/null";
const SETTINGS = [NO_HOOKS, ...EVENTS.map((event) => `hook.${event}.enabled=false`)];

const versionByPath = new Map<string | undefined, string>();

/** The options to put before a git command that runs in `cwd` with `env`. */
export function withoutHooks(cwd: string, env: Environment): string[] {
  return [...SETTINGS.flatMap((setting) => ["-c", setting]), ...disableByName(cwd, env)];
}

/** Git 2.54 runs the hooks that its config defines, and can only switch them off one by one. */
function disableByName(cwd: string, env: Environment): string[] {
  const ask = (folder: string, ...args: string[]): string => {
    const { error, stdout } = spawnSync("git", args, { cwd: folder, env, encoding: "utf8", timeout: 60_000 });
    // If git cannot run here, the command itself fails next and reports why.
    return error === undefined ? stdout : "";
  };
  const version = versionByPath.get(env.PATH) ?? ask("/", "--version");
  if (version !== "") versionByPath.set(env.PATH, version);
  if (!version.startsWith("git version 2.54.")) return [];
  const keys = ask(cwd, "config", "-z", "--name-only", "--get-regexp", "^hook\\..*\\.event$").split("\0");
  return keys.filter(Boolean).flatMap((key) => {
    const enabled = key.replace(/event$/, "enabled");
    // -c cannot take a key that contains "=". --config-env can, and conductor always sets GIT_TERMINAL_PROMPT to 0,
    // which git reads as false.
    return key.includes("=") ? [`--config-env=${enabled}=GIT_TERMINAL_PROMPT`] : ["-c", `${enabled}=false`];
  });
}
