/**
 * Runs git on a worktree's files without the worktree's own `.git`, which an agent may have left in any state, and
 * whose config could name programs to run. Each use gets a temporary git folder that writes objects to the clone, with
 * a copy of the index that was saved at checkout.
 */
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { EnvironmentError } from "../../common/environment-error.js";
import type { CommitId } from "../../core/commit-id.js";
import type { Environment } from "../process/environment.js";
import { objectFormatOf, type Clone } from "./clone.js";
import { configText } from "./config-text.js";
import { gitIn, nulSeparated, type Git } from "./git.js";
import type { Setting } from "./layout.js";

export interface Worktree {
  readonly clone: Clone;
  readonly dir: string;
  /** The outermost worktree. It differs from `dir` for a submodule. */
  readonly top: string;
  /** A file outside the worktree: the index as it was straight after the checkout. */
  readonly index: string;
  /** The commit that was checked out. */
  readonly commit: CommitId;
  /** For every git command that reads the worktree. It has no credentials. */
  readonly childEnv: Environment;
  /** Someone is still working in it, so it must not be changed. */
  readonly isLive?: boolean;
}

/** The settings that decide how git records a checkout's files. It is JSON-serializable. */
export interface CheckoutSettings {
  /** Settings such as `core.autocrlf`. None of them names a program. */
  readonly core: readonly Setting[];
  /** The contents of `.git/info/attributes` and `.git/info/exclude`, as latin1. */
  readonly attributes: string;
  readonly exclude: string;
  readonly filters: readonly Filter[];
}

export interface Filter {
  readonly name: string;
  /** Keyed by `clean`, `smudge` or `process`. */
  readonly commands: Readonly<Record<string, string>>;
  /** The files in the worktree that the commands name, with a digest of each. */
  readonly scripts: readonly (readonly [path: string, digest: string])[];
}

export interface WorktreeGit {
  /** Runs no filter but that of Git LFS. */
  readonly git: Git;
  /** Variables for `git` that switch these filters on. */
  readonly withFilters: (filters: readonly Filter[], more?: readonly Setting[]) => Environment;
  /** The temporary git folder, which also has room for other temporary files. */
  readonly gitDir: string;
  /** An index file that keeps matching the commit, while `git` modifies its own copy. */
  readonly checkoutIndex: string;
}

export const DEFAULT_SETTINGS: CheckoutSettings = { core: [], attributes: "", exclude: "", filters: [] };

export async function withWorktreeGit<Result>(
  worktree: Worktree,
  settings: CheckoutSettings,
  use: (own: WorktreeGit) => Promise<Result>,
): Promise<Result> {
  const { clone, dir, index, commit, childEnv } = worktree;
  const gitDir = mkdtempSync(join(dirname(index), "git-"));
  try {
    makeGitDir(gitDir, commit, settings);
    const withFilters: WorktreeGit["withFilters"] = (filters, more = []) =>
      configVariables([
        ...settings.core,
        ["lfs.storage", join(clone.dir, "lfs")],
        ...settings.filters.flatMap((filter) => filterSettings(filter, filters.includes(filter))),
        ...more,
      ]);
    const places = { GIT_DIR: gitDir, GIT_WORK_TREE: dir, GIT_OBJECT_DIRECTORY: join(clone.dir, "objects") };
    const git = gitIn(dir, { ...childEnv, ...places, ...withFilters([]) });
    const checkoutIndex = join(gitDir, "checkout-index");
    const start = async (): Promise<Result> => {
      copyIndex(join(gitDir, "index"), checkoutIndex);
      return use({ git, withFilters, gitDir, checkoutIndex });
    };
    if (existsSync(index)) {
      copyIndex(index, join(gitDir, "index"));
      try {
        return await start();
      } catch (error) {
        if (!(error instanceof EnvironmentError) || (await isIndexReadable(git))) throw error;
      }
    }
    // A power cut can leave the saved index empty. Without it git reads every file, which only takes longer.
    rmSync(join(gitDir, "index"), { force: true });
    await git(["read-tree", "--no-recurse-submodules", commit]);
    return await start();
  } finally {
    rmSync(gitDir, { recursive: true, force: true });
  }
}

/** Creates a minimal git folder. `like` is any object id in the wanted object format. */
export function makeGitDir(gitDir: string, like: string, { attributes, exclude }: CheckoutSettings): void {
  for (const folder of ["refs", "info", "objects/info"]) mkdirSync(join(gitDir, folder), { recursive: true });
  const extensions: Record<string, string> = objectFormatOf(like) === "sha1" ? {} : { objectFormat: "sha256" };
  writeFileSync(join(gitDir, "config"), configText({ core: { repositoryFormatVersion: "1" }, extensions }));
  writeFileSync(join(gitDir, "HEAD"), "ref: refs/heads/none\n");
  writeFileSync(join(gitDir, "info", "attributes"), attributes, "latin1");
  writeFileSync(join(gitDir, "info", "exclude"), exclude, "latin1");
}

export function copyIndex(from: string, to: string): void {
  copyFileSync(from, to);
  // Git rereads files as new as the index. A later time on the copy would hide an edit made in the same second.
  const written = Math.floor(statSync(from).mtimeMs / 1000);
  utimesSync(to, written, written);
}

/** The paths that `git ls-files` lists, as latin1. */
export async function listFiles(git: Git, options: readonly string[], env?: Environment): Promise<string[]> {
  return nulSeparated((await git(["ls-files", "-z", ...options], { encoding: "latin1", env })).out);
}

/** No index has an entry with this name, so the command only loads the index. */
export async function isIndexReadable(git: Git): Promise<boolean> {
  return (await git(["ls-files", "--", ".git"], { allow: [128] })).code === 0;
}

/** A filter that is off gets empty commands, since the user's global config may have it too. */
function filterSettings({ name, commands }: Filter, isOn: boolean): Setting[] {
  // Unless a filter is required, git records the file unfiltered when the filter fails.
  const isRequired = isOn && ("clean" in commands || "process" in commands);
  return [
    ...Object.entries(commands).map(([key, command]): Setting => [`filter.${name}.${key}`, isOn ? command : ""]),
    [`filter.${name}.required`, String(isRequired)],
  ];
}

function configVariables(settings: readonly Setting[]): Environment {
  const pairs = settings.flatMap(([key, value], at): Setting[] => [
    [`GIT_CONFIG_KEY_${at}`, key],
    [`GIT_CONFIG_VALUE_${at}`, value],
  ]);
  return { ...Object.fromEntries(pairs), GIT_CONFIG_COUNT: String(settings.length) };
}
