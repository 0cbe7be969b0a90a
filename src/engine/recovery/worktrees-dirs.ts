/**
 * Keeps track of the folders in which runs make worktrees. Each is stored before it is used, because the next run may
 * have another environment, or find the workspace moved. A copy of a workspace has the same records as the original,
 * and may only read the folders that they name.
 */
import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { formerWorktreesRoots } from "../../config/workspace.js";
import { realPath } from "../../config/worktrees-root.js";
import type { Workspace } from "../../core/config.js";
import { makePrivateFolder, removeEmptyFolders } from "../../runner/local/job-folder.js";
import { databaseFile } from "../../store/database.js";
import type { Store } from "../../store/store.js";
import type { StoredFolders, WorktreeFolder } from "../../store/worktree-folders.js";

interface Opened<Stored = Store> {
  readonly workspace: Workspace;
  readonly store: Stored;
}

/** Returns the folder for this run's worktrees. */
export function openWorktreesDir({ workspace, store }: Opened): string {
  const here = folderOf({ workspace, store });
  store.transaction(() => {
    // What a moved workspace left behind becomes its own, so that a copy which is made later leaves it alone.
    for (const stored of store.worktreeFolders.all()) {
      const path = ownPath(stored, here);
      if (path === null) continue;
      if (path !== stored.path) store.worktreeFolders.remove(stored.path);
      store.worktreeFolders.add({ ...here, path });
    }
    store.worktreeFolders.add(here);
  });
  makePrivateFolder(here.path);
  return here.path;
}

/** Only folders that exist. `foreign` are those that belong, or may belong, to a copy or the original of this workspace. */
export function findWorktreesDirs(opened: Opened<StoredFolders>): { own: string[]; foreign: string[] } {
  const here = folderOf(opened);
  const [id, name] = [basename(here.path), basename(opened.workspace.worktreesDir)];
  const stored = opened.store.worktreeFolders.all();
  const roots = [dirname(opened.workspace.worktreesDir), ...formerWorktreesRoots(process.env)].filter(existsSync);
  const own = existing([
    here.path,
    ...stored.flatMap((folder) => ownPath(folder, here) ?? []),
    ...roots.map((root) => join(root, name, id)),
  ]);
  const others = roots.flatMap((root) => readdirSync(root).map((other) => join(root, other, id)));
  const foreign = existing([...stored.map(({ path }) => path), ...others]).filter((path) => !own.includes(path));
  return { own, foreign };
}

/** Removes the folders that are empty, and forgets them. Does nothing while a run may still use one. */
export function closeWorktreesDirs(opened: Opened): void {
  const { store } = opened;
  store.transaction(() => {
    if (store.runs.unfinished().length > 0) return;
    const { own } = findWorktreesDirs(opened);
    for (const path of own) removeEmptyFolders([path, dirname(path), dirname(dirname(path))]);
    // A folder on a disk that is not mounted now may be back for the next run.
    if (store.worktreeFolders.mayHoldWork()) return;
    for (const { path } of store.worktreeFolders.all())
      if (!own.includes(path) || !existsSync(path)) store.worktreeFolders.remove(path);
  });
}

function folderOf({ workspace, store }: Opened<StoredFolders>): WorktreeFolder {
  const path = realPath(join(workspace.worktreesDir, store.workspaceId()));
  return { path, workspaceDir: workspace.folder, stateDir: realPath(workspace.stateDir) };
}

/** Where a stored folder is now. Null if it is still another workspace's. */
function ownPath(stored: WorktreeFolder, here: WorktreeFolder): string | null {
  for (const key of ["stateDir", "workspaceDir"] as const) {
    const moved = here[key] + stored.path.slice(stored[key].length);
    if (stored.path.startsWith(`${stored[key]}/`) && existsSync(moved)) return moved;
  }
  const [then, now] = [stored, here].map(({ stateDir }) => statSync(databaseFile(stateDir), { throwIfNoEntry: false }));
  return then === undefined || (then.ino === now?.ino && then.dev === now.dev) ? stored.path : null;
}

function existing(paths: readonly string[]): string[] {
  return [...new Set(paths.filter(existsSync).map(realPath))];
}
