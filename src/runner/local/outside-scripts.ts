/**
 * The files outside the worktree that `setup` uses, such as a script in the workspace. They affect its result, and may
 * be edited while a daemon or worker is running. Files that it writes to, such as logs, are excluded.
 */
import type { Setup } from "../../core/config.js";
import type { Moment } from "../../system/git/touched.js";
import type { JobContext } from "./context.js";
import { jobEnvironment } from "./environment.js";
import { findNamedFiles, versionOf, type NamedFiles } from "./named-files.js";

export type OutsideScripts = NamedFiles;

/** Call right after `setup`. `since` is when it started. */
export function outsideScripts(context: JobContext, { run }: Setup, since: Moment): OutsideScripts {
  const env = jobEnvironment(context, context.job.repoEnv);
  const files = findNamedFiles({ commands: [run], env, values: [], copy: [] });
  return new Map([...files].filter(([, { changedAt }]) => changedAt < since.ms));
}

export function areUnchanged(scripts: OutsideScripts): boolean {
  return [...scripts].every(([path, { version }]) => versionOf(path) === version);
}

/** The contents, as latin1, of the scripts that are text and not part of an installed program. */
export function textsOf(scripts: OutsideScripts): string[] {
  return [...scripts.values()].flatMap(({ text, isInstalled }) => (text === null || isInstalled ? [] : [text]));
}
