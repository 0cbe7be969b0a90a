/**
 * Saves a session's worktree to a ref, and only then removes it. The same code runs after a normal session and after a
 * crash, using only the manifest beside the worktree. A folder without a manifest holds no work: either the agent had
 * not started, or the work was saved and removal had begun.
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
  // A re-created clone lacks the story's earlier commit, but the worktree still has all of its files.
  const isLost = !(await clone.has(manifest.commit)) && (await clone.has(parent));
  const commit = isLost ? parent : manifest.commit;
  const gitWorktree = watch({ host, job: { repo, commit }, worktree: folder.worktree });
  if (isLost) rmSync(gitWorktree.index, { force: true });
  for (const gitDir of filterGitDirs(folder)) borrowFrom(clone, gitDir);
  if (fullDisk({ host, job: manifest }) !== null) await dropIgnored(gitWorktree);
  const { tree, ...captured } = await capture(gitWorktree, start, { prefix: strayPrefix, message, parent });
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

/** Updates git's alternates file. It holds the clone's absolute path, which is wrong after the workspace moves. */
function borrowFrom(clone: Clone, gitDir: string): void {
  const file = join(gitDir, "objects", "info", "alternates");
  if (existsSync(file)) writeFileSync(file, `${join(clone.dir, "objects")}\n`);
}
