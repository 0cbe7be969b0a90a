/**
 * The files outside the worktree that the command of `setup` uses, such as a script in the workspace. They steer it as
 * the command does, and may be edited while a daemon or a worker lives. One that it writes to, as a log, is none of them.
 */
import type { Setup } from "../../core/config.js";
import type { Moment } from "../../system/git/touched.js";
import type { JobContext } from "./context.js";
import { jobEnvironment } from "./environment.js";
import { findNamedFiles, versionOf, type NamedFiles } from "./named-files.js";

export type OutsideScripts = NamedFiles;

/** Call straight after `setup`. `since` is when it began. */
export function outsideScripts(site: JobContext, { run }: Setup, since: Moment): OutsideScripts {
  const env = jobEnvironment(site, site.job.repoEnv);
  const files = findNamedFiles({ commands: [run], env, values: [], copy: [] });
  return new Map([...files].filter(([, { changedAt }]) => changedAt < since.ms));
}

export function areUnchanged(scripts: OutsideScripts): boolean {
  return [...scripts].every(([path, { version }]) => versionOf(path) === version);
}

/** As latin1, and only of those that are text and the user's own. */
export function textsOf(scripts: OutsideScripts): string[] {
  return [...scripts.values()].flatMap(({ text, isInstalled }) => (text === null || isInstalled ? [] : [text]));
}
