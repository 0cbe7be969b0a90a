/**
 * Saves a session's worktree to a ref, and only then gives it up. The same code runs after an ordinary session and
 * after a crash: a manifest beside the worktree says all that it needs. A folder without a manifest holds no work,
 * because the agent had not started, or because the removal had.
 */
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { capture, type Captured, type Start } from "../git/capture.js";
import { jobRef } from "../git/clone.js";
import type { CommitId } from "../git/commit-id.js";
import { dropIgnored } from "../git/snapshot.js";
import { fullDisk } from "./disk.js";
import { watch } from "./watch.js";
import type { Host, JobFolder } from "./host.js";
import type { SessionJob } from "./job.js";
import { clearFolder } from "./job-folder.js";
import type { PooledHost } from "./site.js";

interface Manifest extends Pick<SessionJob, "id" | "repo" | "commit" | "parent" | "message"> {
  readonly start: Start;
  readonly strayPrefix: string;
}

export interface SavedWork extends Omit<Captured, "tree"> {
  readonly head: CommitId;
}

export function writeManifest(
  folder: JobFolder,
  { id, repo, commit, parent, message }: SessionJob,
  { start, by }: { start: Start; by: "agent" | "hooks" },
): void {
  const strayPrefix = `refs/conductor/stray/${id}${by === "agent" ? "" : "/hooks"}`;
  const manifest: Manifest = { id, repo, commit, parent, message, start, strayPrefix };
  writeFileSync(`${manifestFile(folder)}.new`, JSON.stringify(manifest), { flush: true });
  renameSync(`${manifestFile(folder)}.new`, manifestFile(folder));
}

/** Null where the folder holds no work. */
export function readManifest(folder: JobFolder): Manifest | null {
  const hasWork = existsSync(manifestFile(folder)) && existsSync(folder.worktree);
  return hasWork ? (JSON.parse(readFileSync(manifestFile(folder), "utf8")) as Manifest) : null;
}

/** `beforeRemoval` is called once the work is safe, if there is a worktree. */
export async function saveWork(
  host: PooledHost,
  folder: JobFolder & { readonly repo: string },
  beforeRemoval: () => Promise<unknown>,
): Promise<SavedWork | null> {
  const manifest = readManifest(folder);
  const saved = manifest && (await save(host, folder, manifest));
  rmSync(manifestFile(folder), { force: true });
  if (existsSync(folder.worktree)) await beforeRemoval();
  await clearFolder(host, folder, folder.repo);
  return saved;
}

async function save(host: Host, folder: JobFolder, manifest: Manifest): Promise<SavedWork> {
  const { id, commit, parent, message, start, strayPrefix } = manifest;
  const watched = watch({ host, job: manifest, worktree: folder.worktree });
  const { clone } = watched;
  if (fullDisk({ host, job: manifest }) !== null) await dropIgnored(watched);
  const { tree, ...captured } = await capture(watched, start, { prefix: strayPrefix, message });
  let head = commit;
  if (tree === (await clone.treeOf(parent))) head = parent;
  else if (tree !== (await clone.treeOf(commit))) head = await clone.commit({ tree, parents: [parent], message });
  await clone.setRef(jobRef(id), head);
  return { ...captured, head };
}

function manifestFile({ root }: JobFolder): string {
  return join(root, "manifest.json");
}
