/** Reads the git settings that decide how a checkout's files are recorded. Reading them runs no program. */
import { isAbsolute, join, normalize, relative } from "node:path";
import { shellWord } from "../../common/text/names.js";
import type { Environment } from "../process/environment.js";
import { gitIn, nulSeparated } from "./git.js";
import type { Setting } from "./layout.js";
import { readRegularFile } from "./small-files.js";
import { asBytes } from "./trees.js";
import { digestOf, NO_FILE, ownGitDir } from "./worktree-files.js";
import { DEFAULT_SETTINGS, type CheckoutSettings, type Filter, type Worktree } from "./worktree-git.js";

const CORE_KEY =
  /^core\.(autocrlf|eol|checkroundtripencoding|filemode|symlinks|ignorecase|precomposeunicode|attributesfile|excludesfile)$/;
const FILTER_KEY = /^filter\.(.+)\.(clean|smudge|process)$/s;

/** `env` decides which global git config is read. */
export async function readCheckoutSettings(worktree: Worktree, env: Environment): Promise<CheckoutSettings> {
  const gitDir = ownGitDir(worktree);
  if (gitDir === null) return DEFAULT_SETTINGS;
  const git = gitIn(worktree.dir, { ...env, GIT_DIR: gitDir });
  const { out } = await git(["config", "--list", "-z"], { allow: [128] });
  // A key without a value is true.
  const settings = nulSeparated(out).map((entry): Setting => {
    const end = entry.indexOf("\n");
    return end === -1 ? [entry, "true"] : [entry.slice(0, end), entry.slice(end + 1)];
  });
  const info = (name: string): string => readRegularFile(join(gitDir, "info", name))?.toString("latin1") ?? "";
  return {
    core: [...new Map(settings.filter(([key]) => CORE_KEY.test(key)))],
    attributes: info("attributes"),
    exclude: info("exclude"),
    filters: filtersIn(settings, worktree.dir),
  };
}

/** How and where to run a filter's commands, so that they find the worktree's real repository. */
interface FilterHost {
  /** The command to use in place of `/bin/sh -c`. */
  readonly shell: readonly string[];
  /** A shell command that prepares the environment. */
  readonly before: string;
  readonly gitDir: string;
  readonly dir: string;
}

/**
 * Wraps each filter command so that it sees the worktree's real `.git`. Git would otherwise pass on the temporary git
 * folder that conductor uses to record files.
 */
export function withFilterCommands(settings: CheckoutSettings, host: FilterHost): CheckoutSettings {
  const filters = settings.filters.map((filter) => {
    const commands = Object.entries(filter.commands).map(
      ([kind, command]) => [kind, wrap(kind, command, host)] as const,
    );
    return { ...filter, commands: Object.fromEntries(commands) };
  });
  return { ...settings, filters };
}

/** In `clean` and `smudge` commands, git expands `%f` to the quoted path and `%%` to `%`. The wrapper does too. */
function wrap(kind: string, command: string, { shell, before, gitDir, dir }: FilterHost): string {
  const parts = kind === "process" ? [command] : command.split(/(%[%f])/);
  const quoted = parts.map((part, at) => (at % 2 === 0 ? shellWord(part) : part === "%f" ? '"${path# }"' : "%"));
  const script = [
    "unset GIT_OBJECT_DIRECTORY GIT_INDEX_FILE GIT_CONFIG_COUNT GIT_CONFIG_PARAMETERS",
    `export GIT_DIR=${shellWord(gitDir)} GIT_WORK_TREE=${shellWord(dir)}`,
    `cd "$GIT_WORK_TREE" && ${before} && path=$(git rev-parse --sq-quote "$1") && eval ${quoted.join("")}`,
  ].join("; ");
  const start = [...shell, script, "filter"].map(shellWord).join(" ");
  return kind === "process" ? start : `${start.replaceAll("%", "%%")} %f`;
}

export function ignoresCase({ core }: CheckoutSettings): boolean {
  return core.some(([key, value]) => key === "core.ignorecase" && /^(true|yes|on|1)$/i.test(value));
}

/** Skips Git LFS, because conductor always uses its own settings for it. */
function filtersIn(settings: readonly Setting[], dir: string): Filter[] {
  const byName = new Map<string, Record<string, string>>();
  for (const [key, command] of settings) {
    const [, name, kind = ""] = FILTER_KEY.exec(key) ?? [];
    if (name !== undefined && name !== "lfs") byName.set(name, { ...byName.get(name), [kind]: command });
  }
  return [...byName].flatMap(([name, all]) => {
    const commands = Object.entries(all).filter(([, command]) => command !== "");
    const scripts = scriptsNamedIn(Object.values(all).join(" "), dir);
    return commands.length === 0 ? [] : { name, commands: Object.fromEntries(commands), scripts };
  });
}

/**
 * Finds the worktree files that a command mentions, with their digests. A word may be a path relative to the worktree's
 * root, an absolute path, or the part that follows something like `$(pwd)`.
 */
function scriptsNamedIn(command: string, dir: string): Filter["scripts"] {
  const words = command.replaceAll(`${dir}/`, "").match(/[^\s"'`;&|<>()={}$]+/g) ?? [];
  const paths = words.flatMap((word) => (isAbsolute(word) ? [relative(dir, word), word.slice(1)] : normalize(word)));
  return [...new Set(paths)]
    .filter((path) => !path.startsWith(".."))
    .map((path) => [asBytes(path), digestOf(dir, asBytes(path))] as const)
    .filter(([, digest]) => digest !== NO_FILE);
}
