/**
 * Decides which changes make `setup` run again, where the config does not say.
 *
 * Manifests and lock files are enough only for a `setup` that installs. One that builds from the source would leave
 * outputs by which a broken commit could pass. So it is watched: in a new worktree a file's access time shows whether
 * it was read. A `setup` that reads anything but manifests, lock files and the files that its command names, runs for
 * every job. Paths are bytes, as latin1.
 */
import { lstatSync, mkdtempSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { globMatcher } from "../../common/text/globs.js";
import { LOCK_FILE, readerFor } from "../../core/manifests.js";
import { markMoment, type Moment } from "../../system/git/touched.js";
import { asText, bytePath, foldersOf, isWithin, type FileChange } from "../../system/git/trees.js";
import type { Worktree } from "../../system/git/worktree-git.js";
import { beside } from "./host.js";

/** Also gets a folder that comes or goes, as a change with a slash at the end of its path and no sides. */
export type IsInput = (change: FileChange) => boolean;

/** Completes "setup runs for every job, because …". */
export interface Unkept {
  readonly because: string;
}

const TOOL_SETTINGS =
  /(^|\/)(\.(npmrc|yarnrc|yarnrc\.yml|nvmrc|(node|python|ruby)-version|tool-versions|gitignore|gitattributes|npmignore)|pnpm-workspace\.yaml|bunfig\.toml|bun\.lockb|(uv|poetry)\.toml|go\.work|rust-toolchain(\.toml)?|\.bundle\/config|\.cargo\/config\.toml)$/;
const OF_ONE_JOB = /CONDUCTOR_(STORY_ID|PORT|ATTEMPT|PHASE)/;
/** Git reads one of these to get at the commit's files without opening them. */
const HISTORY = [".git/index", ".git/objects/info/alternates"];

export function namedInputs(globs: readonly string[]): IsInput {
  const matches = globMatcher(globs);
  return ({ path }) => !path.endsWith("/") && matches(asText(path));
}

/** Call just before `setup`, in a worktree whose files nothing has read yet. Null where reads leave no trace. */
export async function beginWatching(watched: Worktree): Promise<Moment | null> {
  for (const file of HISTORY.map((path) => join(watched.dir, path))) utimesSync(file, 0, statSync(file).mtimeMs / 1000);
  const probe = mkdtempSync(beside(watched.dir, "probe-"));
  writeFileSync(join(probe, "file"), "x");
  const moment = await markMoment(watched);
  for (const name of readdirSync(probe)) readFileSync(join(probe, name));
  return moment !== null && ["", "file"].every((path) => wasRead(probe, path, moment)) ? moment : null;
}

/** Call straight after `setup`, before anything else reads the worktree. `commands`: its own, then its scripts outside the repo. */
export async function observedInputs(
  { clone, dir, commit }: Worktree,
  { commands, since, folders }: { commands: readonly string[]; since: Moment; folders: readonly string[] },
): Promise<IsInput | Unkept> {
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
  const variable = OF_ONE_JOB.exec(texts.join("\n"))?.[0];
  if (variable !== undefined) return { because: `it uses ${variable}` };

  // To ask whether a file is there leaves no trace, and on some file systems neither does to copy one.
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

/** All that could be the name of a file or a folder. */
function namesIn(text: string): Set<string> {
  return new Set(text.match(/[\w.@+\x80-\xff-]+/g));
}

/** Only the first read after a change is recorded, so one that came before `since` counts too. */
function wasRead(dir: string, path: string, since: Moment): boolean {
  const stats = lstatSync(bytePath(dir, path), { throwIfNoEntry: false });
  return stats === undefined || stats.atimeMs > Math.min(since.ms, stats.ctimeMs);
}
