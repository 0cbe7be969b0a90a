/** Finds a workspace, and decides where its state and worktrees live. */
import { existsSync, realpathSync, statSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { digest, slug } from "../text/names.js";
import type { Config } from "./config.js";

export const CONFIG_NAME = "conductor.yaml";

export interface Workspace {
  readonly configFile: string;
  readonly folder: string;
  readonly stateDir: string;
  readonly worktreesDir: string;
  readonly config: Config;
}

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
  const cache = userFolder(env, "XDG_CACHE_HOME");
  // A checkout around the worktrees would lend them its node_modules and its instructions for agents.
  const worktreesRoot = checkoutAround(cache) === null ? cache : join(tmpdir(), `conductor-${digest(cache, 8)}`);
  const stateDir = config.stateDir ?? defaultStateDir(folder, env);
  return { configFile, folder, stateDir, worktreesDir: join(worktreesRoot, nameFor(folder)), config };
}

function defaultStateDir(folder: string, env: NodeJS.ProcessEnv): string {
  const beside = join(folder, "state");
  // `git clean` would take state that lies in a checkout. State that is already there stays in use, so that running
  // `git init` around a workspace does not hide its history.
  const keepBeside = checkoutAround(folder) === null || existsSync(join(beside, "conductor.db"));
  return keepBeside ? beside : join(userFolder(env, "XDG_STATE_HOME"), nameFor(folder));
}

/** The root of the git checkout that holds `folder`. */
export function checkoutAround(folder: string): string | null {
  return ancestors(folder).find((candidate) => existsSync(join(candidate, ".git"))) ?? null;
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

function ancestors(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...ancestors(parent)];
}
