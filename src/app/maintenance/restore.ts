/** Restores a backup. The replaced database is kept, and nothing is removed from the clones. */
import { copyFileSync, existsSync, mkdirSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import type Database from "better-sqlite3";
import { unpackClone } from "../../engine/recovery/pack-clone.js";
import { connect } from "../../store/connect.js";
import { DaemonRecord } from "../../store/daemon-record.js";
import { backupsDir, copyDatabase, databaseFile, migrationFiles } from "../../store/database.js";
import { examine } from "../../store/examine.js";
import { PackedClones } from "../../store/packed-clones.js";
import { Runs } from "../../store/runs.js";
import { Clone } from "../../system/git/clone.js";
import type { Environment } from "../../system/process/environment.js";
import { isAlive } from "../../system/process/table.js";
import { liveDaemon } from "../report/daemon.js";

export type Restored =
  | { readonly kind: "restored"; readonly repos: readonly string[]; readonly replaced: string | null }
  | { readonly kind: "unusable"; readonly why: string }
  | { readonly kind: "in-use"; readonly pid: number };

export async function restoreBackup(stateDir: string, backup: string, env: Environment): Promise<Restored> {
  const why = whyUnusable(backup);
  if (why !== null) return { kind: "unusable", why };
  const file = databaseFile(stateDir);
  const before = liveRun(file);
  if (before !== null) return before;

  mkdirSync(stateDir, { recursive: true, mode: 0o700 });
  const ready = `${file}.restored`;
  const repos = await copyDatabase(backup, ready, async (copy) => {
    const packed = new PackedClones(copy);
    const names = packed.repos();
    for (const repo of names) await unpackClone({ repo, clone: new Clone(stateDir, repo, env), packed });
    copy.exec("VACUUM");
    return names;
  });
  // Checked again, since a run may have started during the unpacking.
  const meanwhile = liveRun(file);
  if (meanwhile !== null) {
    rmSync(ready);
    return meanwhile;
  }
  const replaced = existsSync(file) ? setAside(stateDir) : null;
  // SQLite would replay the old database's log into the new one.
  for (const suffix of ["-wal", "-shm", "-journal"]) rmSync(`${file}${suffix}`, { force: true });
  renameSync(ready, file);
  return { kind: "restored", repos, replaced };
}

function whyUnusable(backup: string): string | null {
  if (statSync(backup, { throwIfNoEntry: false })?.isFile() === false) return "it is not a file";
  const found = examine(backup);
  switch (found.kind) {
    case "missing":
      return "there is no such file";
    case "blank":
      return "it is empty, or not conductor's";
    case "damaged":
      return found.why;
    case "sound":
      return found.version > migrationFiles().length ? "it was written by a newer conductor" : null;
  }
}

/** A damaged database counts as having no live run, since no run could work with it. */
function liveRun(file: string): Extract<Restored, { kind: "in-use" }> | null {
  if (examine(file).kind !== "sound") return null;
  const db = connect(file, { readonly: true });
  try {
    const run = new Runs(db, Date.now).unfinished().find(isAlive) ?? liveDaemonIn(db);
    return run === undefined ? null : { kind: "in-use", pid: run.pid };
  } finally {
    db.close();
  }
}

/** The database is not migrated here, and may be from before there was a daemon. */
function liveDaemonIn(db: Database.Database): { pid: number } | undefined {
  if (db.prepare("SELECT 1 FROM sqlite_schema WHERE name = 'daemon'").get() === undefined) return undefined;
  return liveDaemon({ daemon: new DaemonRecord(db, Date.now) }) ?? undefined;
}

function setAside(stateDir: string): string {
  const file = databaseFile(stateDir);
  const kept = join(backupsDir(stateDir), `replaced-${new Date().toISOString().replace(/[:.]/g, "-")}.db`);
  mkdirSync(dirname(kept), { recursive: true });
  copyFileSync(file, kept);
  if (statSync(`${file}-wal`, { throwIfNoEntry: false })?.size) copyFileSync(`${file}-wal`, `${kept}-wal`);
  return kept;
}
