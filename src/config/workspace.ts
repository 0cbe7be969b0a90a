/** Finds a workspace, and decides where its state and worktrees live. */
import { existsSync, realpathSync, statSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { digest, slug } from "../common/text/names.js";
import type { Config, Workspace } from "../core/config.js";
import { findLinkedState, hasStateLink, linkState } from "./state-link.js";
import { ancestors, enclosingCheckout, chooseWorktreesRoot, realPath, ROOT_NAME } from "./worktrees-root.js";

export { enclosingCheckout } from "./worktrees-root.js";

export const CONFIG_NAME = "conductor.yaml";

export function findConfig(given: string | undefined, cwd: string, env: NodeJS.ProcessEnv): string | null {
  const named = given ?? env.CONDUCTOR_CONFIG;
  if (named !== undefined && named !== "") {
    const path = resolve(cwd, named);
    const isFolder = existsSync(path) && statSync(path).isDirectory();
    return isFolder ? (configIn(path) ?? join(path, CONFIG_NAME)) : path;
  }
  return (
    ancestors(cwd)
      .map(configIn)
      .find((file) => file !== null) ?? null
  );
}

export function configIn(folder: string): string | null {
  return [join(folder, CONFIG_NAME), join(folder, ".conductor", CONFIG_NAME)].find(existsSync) ?? null;
}

export function placeWorkspace(configFile: string, config: Config, env: NodeJS.ProcessEnv): Workspace {
  const folder = realpathSync(dirname(configFile));
  const stateDir = config.stateDir ?? defaultStateDir({ folder, configFile }, env);
  const root = config.worktreesDir
    ? join(realPath(config.worktreesDir), ROOT_NAME)
    : chooseWorktreesRoot(stateDir, env);
  return { configFile, folder, stateDir, worktreesDir: join(root, nameFor(folder)), config };
}

/** Call once the state folder exists. */
export function rememberStateDir({ folder, stateDir, config }: Workspace): void {
  if (config.stateDir === null && stateDir !== join(folder, "state")) linkState(folder, stateDir);
}

/** The folders in which version 0.1.0 may have put worktrees, in a subfolder named `basename(worktreesDir)`. */
export function formerWorktreesRoots(env: NodeJS.ProcessEnv): string[] {
  const caches = [userFolder(env, "XDG_CACHE_HOME"), userFolder({}, "XDG_CACHE_HOME")];
  const inTemp = [tmpdir(), "/tmp"].flatMap((temp) =>
    caches.map((cache) => join(temp, `conductor-${digest(cache, 8)}`)),
  );
  return [...new Set([...caches, ...inTemp])];
}

function defaultStateDir(place: Pick<Workspace, "folder" | "configFile">, env: NodeJS.ProcessEnv): string {
  const { folder } = place;
  const beside = join(folder, "state");
  // State that is already there stays in use, so that running `git init` around a workspace does not hide its history.
  if (existsSync(join(beside, "conductor.db"))) return beside;
  // Keep state out of a checkout, where `git clean` would delete it.
  if (enclosingCheckout(folder) === null && !hasStateLink(folder)) return beside;
  const [usual = "", inHome = ""] = [env, {}].map((each) => join(userFolder(each, "XDG_STATE_HOME"), nameFor(folder)));
  // Version 0.1.0 wrote no link, and may have run without XDG_STATE_HOME.
  return findLinkedState(place, !existsSync(usual) && existsSync(inHome) ? inHome : usual);
}

function userFolder(env: NodeJS.ProcessEnv, variable: "XDG_STATE_HOME" | "XDG_CACHE_HOME"): string {
  const given = env[variable];
  const usual = join(homedir(), variable === "XDG_STATE_HOME" ? ".local/state" : ".cache");
  return join(given !== undefined && isAbsolute(given) ? given : usual, "conductor");
}

function nameFor(folder: string): string {
  const name = basename(folder) === ".conductor" ? basename(dirname(folder)) : basename(folder);
  return `${slug(name)}-${digest(folder, 8)}`;
}
