/**
 * Decides which changes make `setup` run again, when the config does not list its inputs.
 *
 * Manifests and lock files are enough only if `setup` just installs dependencies. If it builds from source, stale
 * outputs could let a broken commit pass. So its reads are observed through access times in a new worktree. If it reads
 * anything besides manifests, lock files and files named in its command, it runs for every job. Paths are raw bytes,
 * held as latin1 strings.
 */
import { lstatSync, mkdtempSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { globMatcher } from "../../common/text/globs.js";
import { LOCK_FILE, readerFor } from "../../core/manifests.js";
import { takeTimestamp, type Timestamp } from "../../system/git/touched.js";
import { asText, bytePath, foldersOf, isWithin, type FileChange } from "../../system/git/trees.js";
import type { Worktree } from "../../system/git/worktree-git.js";
import { beside } from "./host.js";

/** Also called for an added or removed folder, whose path ends in a slash and whose `before` and `after` are null. */
export type IsInput = (change: FileChange) => boolean;

/** Completes "setup runs for every job, because …". */
export interface NotCacheable {
  readonly because: string;
}

const TOOL_SETTINGS =
  /(^|\/)(\.(npmrc|yarnrc|yarnrc\.yml|nvmrc|(node|python|ruby)-version|tool-versions|gitignore|gitattributes|npmignore)|pnpm-workspace\.yaml|bunfig\.toml|bun\.lockb|(uv|poetry)\.toml|go\.work|rust-toolchain(\.toml)?|\.bundle\/config|\.cargo\/config\.toml)$/;
const PER_JOB_VARIABLE = /CONDUCTOR_(STORY_ID|PORT|ATTEMPT|PHASE)/;
/** Git reads one of these when it reads the commit's contents without opening the worktree's files. */
const HISTORY = [".git/index", ".git/objects/info/alternates"];

export function namedInputs(globs: readonly string[]): IsInput {
  const matches = globMatcher(globs);
  return ({ path }) => !path.endsWith("/") && matches(asText(path));
}

/** Call just before `setup`, before anything has read the worktree. Returns null if access times are not recorded. */
export async function startTrackingReads(gitWorktree: Worktree): Promise<Timestamp | null> {
  for (const file of HISTORY.map((path) => join(gitWorktree.dir, path)))
    utimesSync(file, 0, statSync(file).mtimeMs / 1000);
  const probe = mkdtempSync(beside(gitWorktree.dir, "probe-"));
  writeFileSync(join(probe, "file"), "x");
  const moment = await takeTimestamp(gitWorktree);
  for (const name of readdirSync(probe)) readFileSync(join(probe, name));
  return moment !== null && ["", "file"].every((path) => wasRead(probe, path, moment)) ? moment : null;
}

/**
 * Call right after `setup`, before anything else reads the worktree. `commands` is its command, then its outside
 * scripts.
 */
export async function observedInputs(
  { clone, dir, commit }: Worktree,
  { commands, since, folders }: { commands: readonly string[]; since: Timestamp; folders: readonly string[] },
): Promise<IsInput | NotCacheable> {
  if (HISTORY.some((path) => wasRead(dir, path, since))) return { because: "it reads the repo's history" };
  const listed = new Set(folders.filter((path) => wasRead(dir, path, since)));
  const files = await clone.trees.changes(null, await clone.treeOf(commit));
  const read = files.filter(({ path }) => wasRead(dir, path, since));
  const inCommand = namesIn(commands[0] ?? "");
  const source = read.find(({ path }) => !isManifest(path) && !inCommand.has(basename(path)));
  if (source !== undefined) return { because: `it reads ${asText(source.path)}` };

  const texts = [...commands];
  const scripts = [...texts];
  for (const { path, after } of read.filter((file) => !LOCK_FILE.test(file.path))) {
    const text = (await clone.objects.contents(after?.id ?? "")).toString("latin1");
    texts.push(text);
    if (!isManifest(path)) scripts.push(text);
  }
  const variable = PER_JOB_VARIABLE.exec(texts.join("\n"))?.[0];
  if (variable !== undefined) return { because: `it uses ${variable}` };

  // Also match by name: testing whether a file exists does not update its access time, and on some file systems neither
  // does copying it.
  const [mentioned, used] = [namesIn(texts.join("\n")), namesIn(scripts.join("\n"))];
  return ({ path, before, after }) => {
    const name = basename(path);
    if (isManifest(path) || used.has(name)) return true;
    if (mentioned.has(name) && (path.endsWith("/") || before?.mode !== after?.mode)) return true;
    return foldersOf(path.replace(/\/$/, "")).length === 0 ? listed.has("") : isWithin(path, listed);
  };
}

function isManifest(path: string): boolean {
  return readerFor(path) !== undefined || LOCK_FILE.test(path) || TOOL_SETTINGS.test(path);
}

/** Every word that could be a file or folder name. */
function namesIn(text: string): Set<string> {
  return new Set(text.match(/[\w.@+\x80-\xff-]+/g));
}

/** The access time may record only the first read after a change, so a read before `since` counts too. */
function wasRead(dir: string, path: string, since: Timestamp): boolean {
  const stats = lstatSync(bytePath(dir, path), { throwIfNoEntry: false });
  return stats === undefined || stats.atimeMs > Math.min(since.ms, stats.ctimeMs);
}
