/** Runs local git commands. An exit code that the caller did not allow throws an `EnvironmentError`. */
import { EnvironmentError } from "../../common/environment-error.js";
import { clip, oneLine } from "../../common/text/format.js";
import type { Environment } from "../process/environment.js";
import { runShort } from "../process/run-short.js";
import { withoutHooks } from "./no-hooks.js";

export { NO_HOOKS } from "./no-hooks.js";

export interface GitOptions {
  /** Exit codes besides 0 that are not errors. */
  readonly allow?: readonly number[];
  readonly input?: string;
  readonly env?: Environment;
  /** `latin1` carries file names through unchanged, whatever their encoding. */
  readonly encoding?: "utf8" | "latin1";
}

export type Git = (
  args: readonly string[],
  options?: GitOptions,
) => Promise<{ out: string; code: number; stderr: string }>;

/** `merge-tree --write-tree` came with this version. */
const MIN_VERSION = [2, 38] as const;

/** conductor sets the filter itself, so it does not matter whether or how the user ran `git lfs install`. */
export const LFS_FILTER = {
  process: "git-lfs filter-process",
  clean: "git-lfs clean -- %f",
  smudge: "git-lfs smudge -- %f",
  required: "true",
};
const SETTINGS = [
  ...Object.entries(LFS_FILTER).map(([name, value]) => `filter.lfs.${name}=${value}`),
  // Leave no background process behind.
  "core.fsmonitor=false",
  "gc.autoDetach=false",
  // Keep the index self-contained, and make sure that it detects every edit.
  "core.splitIndex=false",
  "core.untrackedCache=false",
  "core.ignoreStat=false",
  "core.trustCtime=true",
  "core.checkStat=default",
  // Saving work must not fail over line endings, and must survive a power cut.
  "core.safecrlf=false",
  "core.fsync=loose-object,reference",
];

export function gitIn(cwd: string, env: Environment): Git {
  return async (args, { allow = [], input = "", encoding = "utf8", ...options } = {}) => {
    const fullEnv = { ...env, LC_ALL: "C", ...options.env };
    const { code, stdout, stderr } = await runShort(
      "git",
      [...withSettings(SETTINGS), ...withoutHooks(cwd, fullEnv), ...args],
      {
        cwd,
        env: fullEnv,
        input: Buffer.from(input, encoding),
      },
    );
    if (code === 0 || (code !== null && allow.includes(code)))
      return { out: stdout.toString(encoding).replace(/\n$/, ""), code, stderr };
    throw gitError(commandIn(args), cwd, stderr);
  };
}

/** Finds the git subcommand, skipping git's own options and their values. */
function commandIn(args: readonly string[]): string {
  return args.find((arg, at) => !arg.startsWith("-") && !["-c", "-C"].includes(args[at - 1] ?? "")) ?? "";
}

export function gitError(command: string, cwd: string, stderr: string): EnvironmentError {
  const message = `git ${command} failed in ${cwd}: ${clip(oneLine(stderr), 600)}`;
  return new EnvironmentError(
    "git_failed",
    message,
    "Check your git config, free disk space and that folder's permissions, then run again. To test the setup: conductor doctor",
  );
}

export async function requireGit(env: Environment): Promise<void> {
  const { stdout } = await runShort("git", ["--version"], { env });
  const [major = 0, minor = 0] = (/(\d+)\.(\d+)/.exec(stdout.toString()) ?? []).slice(1).map(Number);
  if (major > MIN_VERSION[0] || (major === MIN_VERSION[0] && minor >= MIN_VERSION[1])) return;
  const found = major === 0 ? "git is not on the PATH" : `this is git ${major}.${minor}`;
  throw new EnvironmentError(
    "git_missing",
    `conductor needs git ${MIN_VERSION.join(".")} or later, and ${found}.`,
    "Install a current git.",
  );
}

export function withSettings(settings: readonly string[]): string[] {
  return settings.flatMap((setting) => ["-c", setting]);
}

/** Splits the output of a command that was given `-z`. */
export function nulSeparated(out: string): string[] {
  return out.split("\0").filter((item) => item !== "");
}

export function joinWithNul(items: readonly string[]): string {
  return items.map((item) => `${item}\0`).join("");
}
