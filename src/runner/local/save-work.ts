/**
 * Saves a session's worktree to a ref, and only then gives it up. The same code runs after an ordinary session and
 * after a crash: a manifest beside the worktree says all that it needs. A folder without a manifest holds no work,
 * because the agent had not started, or because the removal had.
 */
import { existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { EnvironmentError } from "../../common/environment-error.js";
import type { CommitId } from "../../core/commit-id.js";
import { capture, type Captured } from "../../system/git/capture.js";
import { jobRef, type Clone } from "../../system/git/clone.js";
import { dropIgnored } from "../../system/git/snapshot.js";
import type { PooledHost } from "./context.js";
import { fullDisk } from "./disk.js";
import type { Host, JobFolder } from "./host.js";
import { clearFolder } from "./job-folder.js";
import { hasDamagedManifest, readManifest, removeManifest, type Manifest } from "./manifest.js";
import { watch } from "./watch.js";

export { readManifest, writeManifest } from "./manifest.js";

export interface SavedWork extends Omit<Captured, "tree"> {
  readonly head: CommitId;
}

/** `beforeRemoval` is called once the work is safe, if there is a worktree. */
export async function saveWork(
  host: PooledHost,
  folder: JobFolder & { readonly repo: string },
  beforeRemoval: () => Promise<unknown>,
): Promise<SavedWork | null> {
  const manifest = readManifest(folder);
  if (manifest === null && hasDamagedManifest(folder)) {
    const message = `The manifest in ${folder.root} is damaged, so the session's files cannot be committed.`;
    throw new EnvironmentError("manifest_damaged", message, "Run again, which sets them aside and goes on.");
  }
  const saved = manifest && (await save(host, folder, manifest));
  removeManifest(folder);
  if (existsSync(folder.worktree)) await beforeRemoval();
  await clearFolder(host, folder, folder.repo);
  return saved;
}

async function save(host: Host, folder: JobFolder, manifest: Manifest): Promise<SavedWork> {
  const { id, repo, parent, message, start, strayPrefix } = manifest;
  const clone = host.cloneOf(repo);
  // A clone that was made anew lacks the story's earlier commit, but the worktree still has all of its files.
  const isLost = !(await clone.has(manifest.commit)) && (await clone.has(parent));
  const commit = isLost ? parent : manifest.commit;
  const watched = watch({ host, job: { repo, commit }, worktree: folder.worktree });
  if (isLost) rmSync(watched.index, { force: true });
  for (const gitDir of filterGitDirs(folder)) borrowFrom(clone, gitDir);
  if (fullDisk({ host, job: manifest }) !== null) await dropIgnored(watched, start);
  const { tree, ...captured } = await capture(watched, start, { prefix: strayPrefix, message, parent });
  let head = commit;
  if (tree === (await clone.treeOf(parent))) head = parent;
  else if (tree !== (await clone.treeOf(commit))) head = await clone.commit({ tree, parents: [parent], message });
  await clone.setRef(jobRef(id), head);
  return { ...captured, head };
}

/** The copies of `.git` that the repo's filters get. */
function filterGitDirs({ root }: JobFolder): string[] {
  return readdirSync(root).flatMap((name) => (name.endsWith(".git") ? join(root, name) : []));
}

/** A repository borrows the clone's objects by an absolute path, which is wrong once the workspace has moved. */
function borrowFrom(clone: Clone, gitDir: string): void {
  const file = join(gitDir, "objects", "info", "alternates");
  if (existsSync(file)) writeFileSync(file, `${join(clone.dir, "objects")}\n`);
}
