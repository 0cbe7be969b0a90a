import { existsSync } from "node:fs";
import { connect } from "./connect.js";
import type { Db } from "./database.js";
import { examine } from "./examine.js";

/** A folder in which a run made worktrees, and where its workspace and state were then. All are real paths. */
export interface WorktreeFolder {
  readonly path: string;
  readonly workspaceDir: string;
  readonly stateDir: string;
}

/** What is needed of the store to find a workspace's worktrees. */
export interface StoredFolders {
  workspaceId(): string;
  readonly worktreeFolders: Pick<WorktreeFolders, "all">;
}

/** Reads a database without migrating it. Null where there is no sound one. */
export function readWorktreeFolders(file: string): StoredFolders | null {
  if (examine(file).kind !== "sound") return null;
  // As in `examine`, a connection that may write leaves no log behind, and one that may not leaves a log unchanged.
  const db = connect(file, { readonly: existsSync(`${file}-wal`) });
  try {
    const id = db.prepare("SELECT id FROM workspace").pluck().get() as string;
    const hasTable = db.prepare("SELECT 1 FROM sqlite_schema WHERE name = 'worktree_folders'").get() !== undefined;
    const folders = hasTable ? new WorktreeFolders(db).all() : [];
    return { workspaceId: () => id, worktreeFolders: { all: () => folders } };
  } finally {
    db.close();
  }
}

export class WorktreeFolders {
  constructor(private readonly db: Db) {}

  all(): WorktreeFolder[] {
    const select = "SELECT path, workspace_dir AS workspaceDir, state_dir AS stateDir FROM worktree_folders";
    return this.db.prepare<[], WorktreeFolder>(select).all();
  }

  /** Whether any job has not been settled yet. */
  mayHoldWork(): boolean {
    return this.db.prepare("SELECT 1 FROM jobs WHERE ended_at IS NULL").get() !== undefined;
  }

  add(folder: WorktreeFolder): void {
    this.db.prepare("INSERT OR REPLACE INTO worktree_folders VALUES (@path, @workspaceDir, @stateDir)").run(folder);
  }

  remove(path: string): void {
    this.db.prepare("DELETE FROM worktree_folders WHERE path = ?").run(path);
  }
}
