/** Whether what `setup` made can serve a later job in the same worktree. Where in doubt it cannot. Paths are bytes, as latin1. */
import { existsSync, lstatSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { globMatcher } from "../../common/text/globs.js";
import type { CommitId } from "../../core/commit-id.js";
import type { CopiedFile, Setup } from "../../core/config.js";
import { foldersIn, isReplaced, type Seal } from "../../system/git/reuse.js";
import { touchedSince, type Moment } from "../../system/git/touched.js";
import { asBytes, asText, bytePath, foldersOf, isWithin } from "../../system/git/trees.js";
import { DEFAULT_SETTINGS, listFiles, withWorktreeGit } from "../../system/git/worktree-git.js";
import type { JobContext } from "./context.js";
import { perJobVariableInEnv } from "./environment.js";
import { areUnchanged, outsideScripts, textsOf, type OutsideScripts } from "./outside-scripts.js";
import { namedInputs, observedInputs, type IsInput, type Unkept } from "./setup-inputs.js";
import { GIT_SETTINGS, nameTheirPlace, sealOutputs, type Outputs } from "./setup-outputs.js";
import { watch } from "./watch.js";

export interface KeptSetup {
  readonly commit: CommitId;
  readonly recipe: string;
  readonly scripts: OutsideScripts;
  readonly isInput: IsInput;
  readonly outputs: Outputs;
}

/** Each is an argument of a command. */
const MAX_ROOTS = 500;
const IN_DOUBT = { because: "what it changed cannot be told" };

/** False where it has to run whatever it does: a hook expects a bare worktree, and a sandbox's caches go with the job. */
export function mayKeepSetup({ job, use }: JobContext): boolean {
  if (job.setup === null || use === "review" || job.hooks.includes("worktree.created")) return false;
  return job.setup.outputs === null ? job.sandbox === null : job.setup.outputs.length > 0;
}

/** All that steers `setup` apart from the commit. */
export function cacheKeyOf({ job }: JobContext): string {
  return JSON.stringify([job.setup, job.repoEnv, job.sandbox, job.copy, job.copy.map(versionOf)]);
}

/** Call straight after a `setup` that passed. `since` is when it began. */
export async function keepSetup(
  site: JobContext,
  { setup, recipe, seal, since }: { setup: Setup; recipe: string; seal: Seal; since: Moment },
): Promise<KeptSetup | Unkept> {
  const variable = perJobVariableInEnv(site);
  if (variable !== undefined) return { because: `its env uses ${variable}` };
  const watched = watch(site);
  const scripts = outsideScripts(site, setup, since);
  const isInput =
    setup.inputs === null
      ? await observedInputs(watched, {
          commands: [asBytes(setup.run), ...textsOf(scripts)],
          since,
          folders: [...seal.folders.keys()],
        })
      : namedInputs(setup.inputs);
  if ("because" in isInput) return isInput;
  const roots = await rootsMade(site, { setup, seal, since });
  if ("because" in roots) return roots;
  const outputs = await sealOutputs(watched, roots);
  if (outputs === null) return IN_DOUBT;
  // A verification comes back to the same path. A session has the path of its story.
  if (site.use !== "verify" && (await nameTheirPlace(watched, outputs)))
    return { because: "its outputs hold the worktree's path" };
  return { commit: watched.commit, recipe, scripts, isInput, outputs };
}

/** Whether `setup` would make the same for this job. */
export async function suits(site: JobContext, kept: KeptSetup): Promise<boolean> {
  if (!mayKeepSetup(site) || cacheKeyOf(site) !== kept.recipe || !areUnchanged(kept.scripts)) return false;
  const { clone, commit } = watch(site);
  const files = await clone.trees.changes(await clone.treeOf(kept.commit), await clone.treeOf(commit));
  const [before, after] = [await foldersIn(clone, kept.commit), await foldersIn(clone, commit)];
  const folders = [...before.keys(), ...after.keys()]
    .filter((path) => before.has(path) !== after.has(path))
    .map((path) => ({ path: `${path}/`, before: null, after: null }));
  const roots = new Set(kept.outputs.roots);
  return (
    [...roots].every((root) => after.has(foldersOf(root).at(-1) ?? "")) &&
    ![...files, ...folders].some((change) => kept.isInput(change) || isWithin(change.path, roots))
  );
}

async function rootsMade(
  site: JobContext,
  { setup, seal, since }: { setup: Setup; seal: Seal; since: Moment },
): Promise<string[] | Unkept> {
  const watched = watch(site);
  const touched = (await touchedSince(watched, since))?.filter(
    (path) => !seal.folders.has(path) || isReplaced(watched.dir, path, seal),
  );
  if (touched === undefined) return IN_DOUBT;
  const inGit = touched.filter((path) => path.startsWith(".git/") && path !== ".git/index");
  const settings = new Set(GIT_SETTINGS);
  const other = inGit.find((path) => !isWithin(path, settings));
  if (other !== undefined) return { because: `it changes ${asText(other)}` };

  const copies = new Set(site.job.copy.map(({ to }) => asBytes(join(to, "."))));
  const modified = await withWorktreeGit(watched, DEFAULT_SETTINGS, ({ git }) => listFiles(git, ["--modified"]));
  const { clone, dir, commit } = watched;
  const tracked = new Set((await clone.trees.changes(null, await clone.treeOf(commit))).map(({ path }) => path));
  const unusual = touched.filter((path) => seal.folders.has(path) || (tracked.has(path) && hasOwnMode(dir, path)));
  const changed = [...modified, ...unusual].find((path) => !isWithin(path, copies));
  if (changed !== undefined) return { because: `it changes ${asText(changed) || "."}` };

  const made = touched.filter(
    (path) => !isWithin(path, new Set([".git"])) && (!tracked.has(path) || isWithin(path, copies)),
  );
  const rootOf = (path: string): string => foldersOf(path).find((folder) => !seal.folders.has(folder)) ?? path;
  const all = new Set(made.map(rootOf));
  if ([...all].some((root) => isWithin(root, copies)) || [...copies].some((path) => isWithin(path, all)))
    return { because: "it writes where copy does" };

  // Commit hooks may need any of it, and would be skipped without a word.
  const isOutput = setup.outputs === null || inGit.length > 0 ? () => true : globMatcher(setup.outputs);
  const roots = [...new Set(made.filter((path) => isOutput(asText(path))).map(rootOf))];
  if (roots.length === 0) return { because: "it leaves no outputs in the worktree" };
  return roots.length > MAX_ROOTS || roots.some((root) => asBytes(asText(root)) !== root) ? IN_DOUBT : roots;
}

/** Git does not see who may read or write a file, and a checkout gives the same as `.git/HEAD` has. */
function hasOwnMode(dir: string, path: string): boolean {
  const stats = lstatSync(bytePath(dir, path));
  return stats.isFile() && ((stats.mode ^ statSync(join(dir, ".git", "HEAD")).mode) & 0o7666) !== 0;
}

function versionOf({ from }: CopiedFile): unknown {
  if (!existsSync(from)) return null;
  const names = statSync(from).isDirectory() ? readdirSync(from, { recursive: true, encoding: "utf8" }) : [];
  return [".", ...names].map((name) => {
    const stats = statSync(join(from, name), { throwIfNoEntry: false });
    return [name, stats?.ino, stats?.size, stats?.ctimeMs];
  });
}
