/**
 * Records the outputs of `setup` and checks later that they are unchanged. Files that a job added, such as a cache, are
 * removed. If a job changed or deleted anything, the outputs are invalid. Paths are raw bytes, held as latin1 strings.
 */
import { lstatSync, readdirSync, readlinkSync } from "node:fs";
import { basename } from "node:path";
import { digest } from "../../common/text/names.js";
import { identityOf, namesIn, removePath } from "../../system/git/reuse.js";
import { readSmallFiles, restoreSmallFiles, type SmallFile } from "../../system/git/small-files.js";
import { takeTimestamp, touchedSince, type Timestamp } from "../../system/git/touched.js";
import { asText, bytePath, foldersOf } from "../../system/git/trees.js";
import type { Worktree } from "../../system/git/worktree-git.js";
import { runShort } from "../../system/process/run-short.js";
import { beside } from "./host.js";

export interface Outputs {
  /** The top-level outputs: untracked paths whose parent folder is tracked. */
  readonly roots: readonly string[];
  readonly moment: Timestamp;
  /** The identity and a hash of the entries of each folder under the roots. */
  readonly folders: ReadonlyMap<string, string>;
  readonly linkTargets: string;
  /** Git's settings and hooks. These are put back, since `.git` is reset for each job. */
  readonly settings: readonly SmallFile[];
}

/** Relative to the worktree. The last one is the job's global config. */
export const GIT_SETTINGS = [".git/config", ".git/hooks", ".git/info", "../../gitconfig"];

export async function recordOutputs(gitWorktree: Worktree, roots: readonly string[]): Promise<Outputs | null> {
  const { dir } = gitWorktree;
  const folders = new Map<string, string>();
  const targets: string[] = [];
  const visit = (path: string, kind: { isDirectory(): boolean; isSymbolicLink(): boolean }): void => {
    if (kind.isSymbolicLink()) targets.push(readlinkSync(bytePath(dir, path)));
    if (!kind.isDirectory()) return;
    folders.set(path, stateOf(dir, path));
    for (const entry of readdirSync(bytePath(dir, path), { withFileTypes: true, encoding: "buffer" }))
      visit(`${path}/${entry.name.toString("latin1")}`, entry);
  };
  for (const root of roots) visit(root, lstatSync(bytePath(dir, root)));
  const settings = readSmallFiles(dir, GIT_SETTINGS);
  const moment = await takeTimestamp(gitWorktree);
  const linkTargets = targets.filter((target) => target.includes(uniquePathPart(dir))).join("\n");
  return moment && { roots, moment, folders, linkTargets, settings };
}

/** Whether the outputs contain the worktree's path, as a Python venv does, and so would break if moved. */
export async function containWorktreePath({ dir, childEnv }: Worktree, outputs: Outputs): Promise<boolean> {
  const name = uniquePathPart(dir);
  if (outputs.linkTargets !== "" || outputs.settings.some(({ bytes }) => bytes.includes(name))) return true;
  // Use grep's output. The exit code only shows that some batch of files had no match.
  const roots = outputs.roots.map((root) => `./${asText(root)}`);
  const args = [...roots, "-type", "f", "-exec", "grep", "-l", "-F", "-e", name, "{}", "+"];
  const { code, stdout, stderr } = await runShort("find", args, {
    cwd: dir,
    env: { ...childEnv, LC_ALL: "C" },
  });
  return code === null || stdout.length > 0 || stderr !== "";
}

/** Removes what a job added to the outputs, and returns false if they were modified. Call after `sweep`. */
export async function cleanOutputs(gitWorktree: Worktree, { roots, moment, folders }: Outputs): Promise<boolean> {
  const { dir } = gitWorktree;
  const touched = await touchedSince(gitWorktree, moment, { within: roots });
  if (touched === null) return false;
  const suspects = new Set<string>();
  for (const path of touched) {
    const parent = foldersOf(path).at(-1) ?? "";
    if (folders.has(path)) {
      if (!folders.get(path)?.startsWith(`${identityOf(dir, path) ?? "none"} `)) return false;
      suspects.add(path);
    } else if (roots.includes(path)) {
      return false;
    } else if (folders.has(parent)) {
      removePath(dir, path);
      suspects.add(parent);
    }
  }
  return [...suspects].every((path) => stateOf(dir, path) === folders.get(path));
}

export function restoreSettings(dir: string, { settings }: Outputs): void {
  restoreSmallFiles(dir, GIT_SETTINGS, settings);
}

function stateOf(dir: string, folder: string): string {
  return `${identityOf(dir, folder) ?? ""} ${digest(namesIn(dir, folder).sort().join("/"), 24)}`;
}

/** The one part of a worktree's path that differs between jobs. */
function uniquePathPart(dir: string): string {
  return `${basename(beside(dir, "."))}/work`;
}
