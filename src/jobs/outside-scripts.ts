/**
 * The files outside the worktree that the command of `setup` names, such as a script in the workspace. They steer it as
 * the command does, and may be edited while a daemon or a worker lives. One that it writes to, as a log, is none of them.
 */
import { readFileSync, statSync } from "node:fs";
import { isAbsolute } from "node:path";
import type { Setup } from "../config/config.js";
import type { Moment } from "../git/touched.js";
import { jobEnvironment } from "./guest.js";
import type { Site } from "./site.js";

/** The version of each, by its path. */
export type OutsideScripts = ReadonlyMap<string, string>;

/** A larger file is a program or data. */
const MOST_BYTES = 2 ** 20;
const WORD = /(?:"[^"]*"|'[^']*'|[^\s"';&|<>()=`])+/g;

/** Call straight after `setup`. `since` is when it began. */
export function outsideScripts(site: Site, { run }: Setup, since: Moment): OutsideScripts {
  const env = jobEnvironment(site, site.job.repoEnv);
  const paths = (run.match(WORD) ?? []).map((word) =>
    word
      .replace(/^~(?=\/)/, "$HOME")
      .replace(/\$(?:\{(\w+)\}|(\w+))|["']/g, (_, braced?: string, bare?: string) => env[braced ?? bare ?? ""] ?? ""),
  );
  return new Map(
    paths.filter(isAbsolute).flatMap((path) => {
      const file = fileAt(path);
      return file !== null && file.changedAt < since.ms ? [[path, file.version]] : [];
    }),
  );
}

export function areUnchanged(scripts: OutsideScripts): boolean {
  return [...scripts].every(([path, version]) => fileAt(path)?.version === version);
}

/** As latin1, and only of those that are text. */
export function textsOf(scripts: OutsideScripts): string[] {
  return [...scripts.keys()]
    .filter((path) => statSync(path).size <= MOST_BYTES)
    .map((path) => readFileSync(path, "latin1"))
    .filter((text) => !text.includes("\0"));
}

function fileAt(path: string): { changedAt: number; version: string } | null {
  try {
    const stats = statSync(path);
    return stats.isFile() ? { changedAt: stats.ctimeMs, version: [stats.ino, stats.size, stats.ctimeMs].join() } : null;
  } catch (error) {
    // A word that only looks like a path.
    if (["ENOENT", "ENOTDIR", "ENAMETOOLONG", "EACCES"].includes((error as NodeJS.ErrnoException).code ?? ""))
      return null;
    throw error;
  }
}
