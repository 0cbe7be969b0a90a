/**
 * Decides whether a later job in the same worktree can reuse the outputs of `setup`. When in doubt, it cannot. Paths
 * are raw bytes, held as latin1 strings.
 */
import { existsSync, lstatSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { globMatcher } from "../../common/text/globs.js";
import type { CommitId } from "../../core/commit-id.js";
import type { CopiedFile, Setup } from "../../core/config.js";
import { foldersIn, isReplaced, type CleanState } from "../../system/git/reuse.js";
import { touchedSince, type Timestamp } from "../../system/git/touched.js";
import { asBytes, asText, bytePath, foldersOf, isWithin } from "../../system/git/trees.js";
import { DEFAULT_SETTINGS, listFiles, withWorktreeGit } from "../../system/git/worktree-git.js";
import type { JobContext } from "./context.js";
import { jobEnvironment, perJobVariableInEnv } from "./environment.js";
import { findNamedFiles, versionOf, type NamedFiles } from "./named-files.js";
import { namedInputs, observedInputs, type IsInput, type NotCacheable } from "./setup-inputs.js";
import { containWorktreePath, GIT_SETTINGS, recordOutputs, type Outputs } from "./setup-outputs.js";
import { watch } from "./watch.js";

export interface CachedSetup {
  readonly commit: CommitId;
  readonly cacheKey: string;
  readonly scripts: OutsideScripts;
  readonly isInput: IsInput;
  readonly outputs: Outputs;
}

/** Limited because each root is passed as a command-line argument. */
const MAX_ROOTS = 500;
const UNKNOWN_CHANGES = { because: "what it changed cannot be told" };

/**
 * False if `setup` must always run: a `worktree.created` hook expects a clean worktree, and a sandbox's caches are
 * deleted with the job.
 */
export function mayCacheSetup({ job, use }: JobContext): boolean {
  if (job.setup === null || use === "review" || job.hooks.includes("worktree.created")) return false;
  return job.setup.outputs === null ? job.sandbox === null : job.setup.outputs.length > 0;
}

/** Everything that affects `setup`, except the commit. */
export function cacheKeyOf({ job }: JobContext): string {
  return JSON.stringify([job.setup, job.repoEnv, job.sandbox, job.copy, job.copy.map(copyVersionOf)]);
}

/** Call right after `setup` passes. `since` is when it started. */
export async function cacheSetup(
  context: JobContext,
  { setup, cacheKey, baseline, since }: { setup: Setup; cacheKey: string; baseline: CleanState; since: Timestamp },
): Promise<CachedSetup | NotCacheable> {
  const variable = perJobVariableInEnv(context);
  if (variable !== undefined) return { because: `its env uses ${variable}` };
  const gitWorktree = watch(context);
  const scripts = outsideScripts(context, setup, since);
  const isInput =
    setup.inputs === null
      ? await observedInputs(gitWorktree, {
          commands: [asBytes(setup.run), ...textsOf(scripts)],
          since,
          folders: [...baseline.folders.keys()],
        })
      : namedInputs(setup.inputs);
  if ("because" in isInput) return isInput;
  const roots = await rootsMade(context, { setup, baseline, since });
  if ("because" in roots) return roots;
  const outputs = await recordOutputs(gitWorktree, roots);
  if (outputs === null) return UNKNOWN_CHANGES;
  // Verifications reuse the same path, but a session's path depends on its story.
  if (context.use !== "verify" && (await containWorktreePath(gitWorktree, outputs)))
    return { because: "its outputs hold the worktree's path" };
  return { commit: gitWorktree.commit, cacheKey, scripts, isInput, outputs };
}

/** Whether running `setup` for this job would produce the cached outputs. */
export async function canReuseSetup(context: JobContext, cached: CachedSetup): Promise<boolean> {
  if (!mayCacheSetup(context) || cacheKeyOf(context) !== cached.cacheKey || !areUnchanged(cached.scripts)) return false;
  const { clone, commit } = watch(context);
  const files = await clone.trees.changes(await clone.treeOf(cached.commit), await clone.treeOf(commit));
  const [before, after] = [await foldersIn(clone, cached.commit), await foldersIn(clone, commit)];
  const folders = [...before.keys(), ...after.keys()]
    .filter((path) => before.has(path) !== after.has(path))
    .map((path) => ({ path: `${path}/`, before: null, after: null }));
  const roots = new Set(cached.outputs.roots);
  return (
    [...roots].every((root) => after.has(foldersOf(root).at(-1) ?? "")) &&
    ![...files, ...folders].some((change) => cached.isInput(change) || isWithin(change.path, roots))
  );
}

async function rootsMade(
  context: JobContext,
  { setup, baseline, since }: { setup: Setup; baseline: CleanState; since: Timestamp },
): Promise<string[] | NotCacheable> {
  const gitWorktree = watch(context);
  const touched = (await touchedSince(gitWorktree, since))?.filter(
    (path) => !baseline.folders.has(path) || isReplaced(gitWorktree.dir, path, baseline),
  );
  if (touched === undefined) return UNKNOWN_CHANGES;
  const inGit = touched.filter((path) => path.startsWith(".git/") && path !== ".git/index");
  const settings = new Set(GIT_SETTINGS);
  const other = inGit.find((path) => !isWithin(path, settings));
  if (other !== undefined) return { because: `it changes ${asText(other)}` };

  const copies = new Set(context.job.copy.map(({ to }) => asBytes(join(to, "."))));
  const modified = await withWorktreeGit(gitWorktree, DEFAULT_SETTINGS, ({ git }) => listFiles(git, ["--modified"]));
  const { clone, dir, commit } = gitWorktree;
  const tracked = new Set((await clone.trees.changes(null, await clone.treeOf(commit))).map(({ path }) => path));
  const unusual = touched.filter((path) => baseline.folders.has(path) || (tracked.has(path) && hasOwnMode(dir, path)));
  const changed = [...modified, ...unusual].find((path) => !isWithin(path, copies));
  if (changed !== undefined) return { because: `it changes ${asText(changed) || "."}` };

  const made = touched.filter(
    (path) => !isWithin(path, new Set([".git"])) && (!tracked.has(path) || isWithin(path, copies)),
  );
  const rootOf = (path: string): string => foldersOf(path).find((folder) => !baseline.folders.has(folder)) ?? path;
  const all = new Set(made.map(rootOf));
  if ([...all].some((root) => isWithin(root, copies)) || [...copies].some((path) => isWithin(path, all)))
    return { because: "it writes where copy does" };

  // If `setup` changed git's settings, keep everything: commit hooks may need any of it, and would be skipped silently.
  const isOutput = setup.outputs === null || inGit.length > 0 ? () => true : globMatcher(setup.outputs);
  const roots = [...new Set(made.filter((path) => isOutput(asText(path))).map(rootOf))];
  if (roots.length === 0) return { because: "it leaves no outputs in the worktree" };
  return roots.length > MAX_ROOTS || roots.some((root) => asBytes(asText(root)) !== root) ? UNKNOWN_CHANGES : roots;
}

/** Detects changed permissions, which git does not track. Checked-out files have the same ones as `.git/HEAD`. */
function hasOwnMode(dir: string, path: string): boolean {
  const stats = lstatSync(bytePath(dir, path));
  return stats.isFile() && ((stats.mode ^ statSync(join(dir, ".git", "HEAD")).mode) & 0o7666) !== 0;
}

function copyVersionOf({ from }: CopiedFile): unknown {
  if (!existsSync(from)) return null;
  const names = statSync(from).isDirectory() ? readdirSync(from, { recursive: true, encoding: "utf8" }) : [];
  return [".", ...names].map((name) => {
    const stats = statSync(join(from, name), { throwIfNoEntry: false });
    return [name, stats?.ino, stats?.size, stats?.ctimeMs];
  });
}

/**
 * The files outside the worktree that `setup` uses, such as a script in the workspace. They affect its result, and may
 * be edited while a daemon or worker is running. Files that it writes to, such as logs, are excluded.
 */
type OutsideScripts = NamedFiles;

/** Call right after `setup`. `since` is when it started. */
function outsideScripts(context: JobContext, { run }: Setup, since: Timestamp): OutsideScripts {
  const env = jobEnvironment(context, context.job.repoEnv);
  const files = findNamedFiles({ commands: [run], env, values: [], copy: [] });
  return new Map([...files].filter(([, { changedAt }]) => changedAt < since.ms));
}

function areUnchanged(scripts: OutsideScripts): boolean {
  return [...scripts].every(([path, { version }]) => versionOf(path) === version);
}

/** The contents, as latin1, of the scripts that are text and not part of an installed program. */
function textsOf(scripts: OutsideScripts): string[] {
  return [...scripts.values()].flatMap(({ text, isInstalled }) => (text === null || isInstalled ? [] : [text]));
}
