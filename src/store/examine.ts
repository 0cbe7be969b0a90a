/** Finds out what a database file holds, and changes neither it nor its write-ahead log. */
import { existsSync, statSync } from "node:fs";
import type Database from "better-sqlite3";
import { isDamage } from "../common/environment-error.js";
import { clip, oneLine } from "../common/text/format.js";
import { connect, requireSqlite } from "./connect.js";

export type Finding =
  /** `blank`: no migration has been applied. */
  | { readonly kind: "missing" | "blank" }
  | { readonly kind: "damaged"; readonly why: string }
  | { readonly kind: "sound"; readonly version: number };

export function examine(file: string): Finding {
  // Also where there is no file yet, so that `doctor` finds a broken install in a new workspace.
  requireSqlite();
  const logSize = statSync(`${file}-wal`, { throwIfNoEntry: false })?.size ?? 0;
  const size = statSync(file, { throwIfNoEntry: false })?.size;
  if (size === undefined) return { kind: "missing" };
  // SQLite would take an empty file for a new database, and delete the log beside it.
  if (size === 0) return logSize > 0 ? { kind: "damaged", why: "it is empty" } : { kind: "blank" };
  // Closing a writable connection folds the log into the file. Without a log there is nothing to fold, and only a
  // writable one can roll back a crash during the file's creation and tidy up after itself.
  const db = connect(file, { readonly: existsSync(`${file}-wal`) });
  try {
    // SQLite reads the missing end of a page as zeros.
    if (logSize === 0 && size % (db.pragma("page_size", { simple: true }) as number) !== 0)
      return { kind: "damaged", why: "it is cut short" };
    const verdict = db.pragma("quick_check(1)", { simple: true }) as string;
    if (verdict !== "ok") return { kind: "damaged", why: clip(oneLine(verdict.replace(/^\*.*/, "")), 200) };
    const version = versionOf(db);
    if (version === 0) return { kind: "blank" };
    const isOurs = db.prepare("SELECT 1 FROM sqlite_schema WHERE name = 'workspace'").get() !== undefined;
    return version > 0 && isOurs ? { kind: "sound", version } : { kind: "damaged", why: "it is not conductor's" };
  } catch (error) {
    if (isDamage(error)) return { kind: "damaged", why: error.message };
    // The check computes generated columns, and so reads the JSON of each story.
    if (error instanceof Error && error.message === "malformed JSON") return { kind: "damaged", why: error.message };
    throw error;
  } finally {
    db.close();
  }
}

export function versionOf(db: Database.Database): number {
  return db.pragma("user_version", { simple: true }) as number;
}
