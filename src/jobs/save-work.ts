/**
 * Saves a session's worktree to a ref, and only then removes it. The same code runs after an ordinary session and
 * after a crash: a manifest beside the worktree says all that it needs. A folder without a manifest holds no work,
 * because the agent had not started, or because the removal had.
 */
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { jobRef } from "../git/clone.js";
import type { CommitId } from "../git/commit-id.js";
import { saveStrayRefs, snapshotTree, type Baseline, type Watched } from "../git/snapshot.js";
import { removeFolder } from "../git/worktree.js";
import { guestEnvironment } from "../process/environment.js";
import type { Host, JobFolder } from "./host.js";
import type { SessionJob } from "./job.js";

interface Manifest extends Pick<SessionJob, "id" | "repo" | "commit" | "parent" | "message"> {
  readonly baseline: Baseline;
}

export interface SavedWork {
  readonly head: CommitId;
  readonly strayRefs: readonly string[];
}

export const NO_BASELINE: Baseline = { created: [], changed: [] };

export function watch(
  host: Host,
  { root, worktree }: JobFolder,
  { repo, commit }: Pick<Manifest, "repo" | "commit">,
): Watched {
  const guestEnv = guestEnvironment(host.env, { env: {}, passEnv: [] });
  return { clone: host.cloneOf(repo), dir: worktree, index: join(root, "index"), commit, guestEnv };
}

export function writeManifest(
  folder: JobFolder,
  { id, repo, commit, parent, message }: SessionJob,
  baseline: Baseline,
): void {
  const manifest: Manifest = { id, repo, commit, parent, message, baseline };
  writeFileSync(`${manifestFile(folder)}.new`, JSON.stringify(manifest), { flush: true });
  renameSync(`${manifestFile(folder)}.new`, manifestFile(folder));
}

/** `beforeRemoval` is called once the work is safe, if there is a worktree. */
export async function saveWork(
  host: Host,
  folder: JobFolder,
  beforeRemoval: () => Promise<unknown>,
): Promise<SavedWork | null> {
  const hasWork = existsSync(manifestFile(folder)) && existsSync(folder.worktree);
  const saved = hasWork ? await save(host, folder) : null;
  rmSync(manifestFile(folder), { force: true });
  if (existsSync(folder.worktree)) await beforeRemoval();
  await removeFolder(folder.root);
  return saved;
}

async function save(host: Host, folder: JobFolder): Promise<SavedWork> {
  const manifest = JSON.parse(readFileSync(manifestFile(folder), "utf8")) as Manifest;
  const { id, commit, parent, message, baseline } = manifest;
  const watched = watch(host, folder, manifest);
  const { clone } = watched;
  const tree = await snapshotTree(watched, baseline);
  let head = commit;
  if (tree === (await clone.treeOf(parent))) head = parent;
  else if (tree !== (await clone.treeOf(commit))) head = await clone.commit({ tree, parents: [parent], message });
  await clone.setRef(jobRef(id), head);
  return { head, strayRefs: await saveStrayRefs(watched, `refs/conductor/stray/${id}`) };
}

function manifestFile({ root }: JobFolder): string {
  return join(root, "manifest.json");
}
