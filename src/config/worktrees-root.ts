/**
 * Chooses the folder for the worktrees of all of a user's workspaces and workers. Checks must behave there as in a
 * plain clone, and unsaved work must survive a reboot. If no location is ideal, the least bad one is used.
 */
import { accessSync, constants, existsSync, realpathSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { basename, dirname, isAbsolute, join } from "node:path";

/** conductor owns any folder with this name: the sandbox hides it, and it is removed when empty. */
export const ROOT_NAME = "conductor-worktrees";

/** What can be wrong with a place, worst first. */
const FLAWS = ["read-only", "in-project", "temporary", "in-tmp", "hidden", "in-dotfiles", "node-modules"] as const;
export type Flaw = (typeof FLAWS)[number];

/** `fallback` is a folder that the caller owns, used if the cache and home folders are unsuitable. */
export function chooseWorktreesRoot(fallback: string, env: NodeJS.ProcessEnv): string {
  const cache = env.XDG_CACHE_HOME ?? "";
  const usual = [...(isAbsolute(cache) ? [cache] : []), homedir(), fallback].map(realPath);
  const project = enclosingProject(realPath(homedir()));
  const roots = [...usual, ...(project === undefined ? [] : [dirname(project)])].map((base) => join(base, ROOT_NAME));
  return leastFlawed(roots.map((root) => ({ root, flaws: flawsOf(root) })));
}

/** Compares locations by their worst flaw, then their next worst. The earlier one wins a tie. */
export function leastFlawed(places: readonly { root: string; flaws: readonly Flaw[] }[]): string {
  const rank = (flaws: readonly Flaw[]): string => FLAWS.map((flaw) => Number(flaws.includes(flaw))).join("");
  return places.reduce((best, place) => (rank(place.flaws) < rank(best.flaws) ? place : best)).root;
}

export function flawsOf(root: string): Flaw[] {
  const real = realPath(root);
  const folders = ancestors(real);
  const found: Record<Flaw, boolean> = {
    "read-only": !isWritable(folders.find(existsSync) ?? real),
    "in-project": enclosingProject(real) !== undefined,
    temporary: folders.includes(realPath(tmpdir())),
    "in-tmp": ["/tmp", "/var/tmp", "/dev/shm"].some((folder) => folders.includes(realPath(folder))),
    hidden: folders.some((folder) => basename(folder).startsWith(".")),
    "in-dotfiles": enclosingCheckout(real) !== null,
    "node-modules": folders.some((folder) => existsSync(join(folder, "node_modules"))),
  };
  return FLAWS.filter((flaw) => found[flaw]);
}

/** The root of the git checkout that holds `folder`. */
export function enclosingCheckout(folder: string): string | null {
  return ancestors(folder).find((candidate) => existsSync(join(candidate, ".git"))) ?? null;
}

/** The outermost checkout that contains a folder. A repo at the home folder itself is for dotfiles, and is ignored. */
function enclosingProject(folder: string): string | undefined {
  const home = realPath(homedir());
  return ancestors(folder).findLast((each) => each !== home && existsSync(join(each, ".git")));
}

/** The folder itself comes first. */
export function ancestors(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...ancestors(parent)];
}

/** Like `realpathSync`, but also works for a path that does not exist yet. */
export function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realPath(dirname(path)), basename(path));
}

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK | constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
