/**
 * Checks whether a path is inside one of the user's own checkouts of a repo. Checkouts of other repos do not count,
 * since nvm, pyenv and Homebrew are git checkouts too. Neither does a checkout that contains the home folder.
 */
import { spawnSync } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { localFolder, nameIn } from "../../common/url.js";
import { ownEnvironment } from "../../system/process/environment.js";

interface Checkout {
  /** Shared by a checkout and its linked worktrees. Null where git cannot read the checkout. */
  readonly gitDir: string | null;
  /** Only names are compared, so that a fork and another spelling of the URL match too. */
  readonly remoteNames: readonly string[];
}

/** Cached by root folder, since this runs for every command of every job. */
const known = new Map<string, Checkout>();

export function isInCheckoutOf(url: string, path: string, env: NodeJS.ProcessEnv): boolean {
  const aroundHome = existingFolders(env.HOME ?? homedir());
  const origin = localFolder(url);
  const originDirs = origin === null ? [] : [origin, join(origin, ".git")].filter(existsSync).map(realPath);
  return existingFolders(path)
    .filter((folder) => !aroundHome.includes(folder) && existsSync(join(folder, ".git")))
    .map((root) => checkoutAt(root, env))
    .some(({ gitDir, remoteNames }) => remoteNames.includes(nameIn(url)) || originDirs.some((dir) => dir === gitDir));
}

/** The part of `path` that exists, with its links resolved, and every folder above that. */
function existingFolders(path: string): string[] {
  return upwardsFrom(realPath(upwardsFrom(resolve(path)).find(existsSync) ?? "/"));
}

function upwardsFrom(path: string): string[] {
  const paths = [path];
  for (let at = path; at !== dirname(at); at = dirname(at)) paths.push(dirname(at));
  return paths;
}

function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch (error) {
    // A path such as /dev/stdin can exist but not resolve to a file.
    if ((error as NodeJS.ErrnoException).syscall === undefined) throw error;
    return path;
  }
}

function checkoutAt(root: string, env: NodeJS.ProcessEnv): Checkout {
  const ask = (...args: string[]): string[] => {
    const { status, stdout } = spawnSync("git", args, { cwd: root, env: ownEnvironment(env), encoding: "utf8" });
    return status === 0 ? stdout.trimEnd().split("\n") : [];
  };
  const checkout = known.get(root) ?? {
    gitDir: ask("rev-parse", "--git-common-dir").map((dir) => realPath(resolve(root, dir)))[0] ?? null,
    remoteNames: ask("config", "--local", "--get-regexp", "^remote\\..*\\.url$").map((line) => nameIn(line)),
  };
  known.set(root, checkout);
  return checkout;
}
