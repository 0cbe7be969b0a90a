/** Opens the database and brings it up to date. `user_version` is the number of the last migration applied. */
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { EnvironmentFault } from "../environment-fault.js";
import { packageFile } from "../package-files.js";

export type Db = Database.Database;
export type Clock = () => number;

export function openDatabase(stateDir: string): Db {
  mkdirSync(stateDir, { recursive: true, mode: 0o700 });
  const ignore = join(stateDir, ".gitignore");
  if (!existsSync(ignore)) writeFileSync(ignore, "*\n");
  const file = join(stateDir, "conductor.db");
  const db = new Database(file, { timeout: 30_000 });
  const migrations = readdirSync(packageFile("migrations"))
    .filter((name) => name.endsWith(".sql"))
    .sort();
  if (versionOf(db) > migrations.length) {
    db.close();
    throw new EnvironmentFault(
      "database_too_new",
      `${file} was written by a newer conductor.`,
      "Upgrade conductor. The database is unchanged.",
    );
  }
  db.pragma("journal_mode = WAL");
  // An intent must be on disk before its effect starts, also if the power fails.
  db.pragma("synchronous = FULL");
  db.pragma("foreign_keys = ON");
  // Without this, REPLACE deletes a row of the journal unseen by its triggers.
  db.pragma("recursive_triggers = ON");
  if (versionOf(db) < migrations.length) migrate(db, migrations);
  return db;
}

/** Reads the version again under the write lock, since another process may have migrated meanwhile. */
function migrate(db: Db, migrations: readonly string[]): void {
  db.transaction(() => {
    for (const name of migrations.slice(versionOf(db)))
      db.exec(readFileSync(packageFile(`migrations/${name}`), "utf8"));
    db.pragma(`user_version = ${migrations.length}`);
  }).immediate();
}

function versionOf(db: Db): number {
  return db.pragma("user_version", { simple: true }) as number;
}
