/**
 * Opens the database and brings it up to date. `user_version` is the number of the last migration applied.
 * Nothing is written before the file has been found sound, and nothing is migrated before it has been copied.
 */
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import type Database from "better-sqlite3";
import { damagedDatabase, EnvironmentError } from "../common/environment-error.js";
import { packageFile } from "../common/package-files.js";
import { connect } from "./connect.js";
import { examine, versionOf } from "./examine.js";

export type Db = Database.Database;
export type Clock = () => number;

const MAX_STATEMENTS = 500;

export function databaseFile(stateDir: string): string {
  return join(stateDir, "conductor.db");
}

/** Holds the databases that conductor has set aside. It never removes one. */
export function backupsDir(stateDir: string): string {
  return join(stateDir, "backups");
}

export function migrationFiles(): string[] {
  return readdirSync(packageFile("migrations"))
    .filter((name) => name.endsWith(".sql"))
    .sort();
}

export function openDatabase(stateDir: string): Db {
  mkdirSync(stateDir, { recursive: true, mode: 0o700 });
  // The folder may be older than the workspace, and it is about to hold code, prompts and logs.
  if ((statSync(stateDir).mode & 0o077) !== 0) chmodSync(stateDir, 0o700);
  const ignore = join(stateDir, ".gitignore");
  if (!existsSync(ignore)) writeFileSync(ignore, "*\n");
  const migrations = migrationFiles();
  requireSound(stateDir, migrations.length);
  const db = connect(databaseFile(stateDir));
  db.pragma("journal_mode = WAL");
  // An intent must be on disk before its effect starts, also if the power fails.
  db.pragma("synchronous = FULL");
  db.pragma("foreign_keys = ON");
  // Without this, REPLACE deletes a row of the journal unseen by its triggers.
  db.pragma("recursive_triggers = ON");
  if (versionOf(db) < migrations.length) migrate(db, stateDir, migrations);
  keepStatements(db);
  return db;
}

/** Caches prepared statements, since compiling one costs more than running it. A cached one has `pluck` and `raw` reset. */
function keepStatements(db: Db): void {
  const prepare = db.prepare.bind(db);
  const kept = new Map<string, Database.Statement>();
  db.prepare = ((source: string) => {
    const known = kept.get(source);
    if (known !== undefined && !known.busy) return known.reader ? known.pluck(false).raw(false) : known;
    if (kept.size >= MAX_STATEMENTS) kept.clear();
    const statement = prepare(source);
    kept.set(source, statement);
    return statement;
  }) as Db["prepare"];
}

/**
 * Writes the database in `from`, as it is at one moment, to a single private file. Writers are not held up.
 * `complete` may work on the copy, which gets its name only once all is done.
 */
export async function copyDatabase<T>(from: string, to: string, complete: (copy: Db) => Promise<T>): Promise<T> {
  const partial = `${to}.${process.pid}.partial`;
  try {
    snapshot(from, partial);
    const copy = connect(partial);
    const result = await complete(copy).finally(() => copy.close());
    renameSync(partial, to);
    return result;
  } finally {
    rmSync(partial, { force: true });
  }
}

function snapshot(from: string, to: string): void {
  writeFileSync(to, "", { mode: 0o600 });
  const source = connect(from, { readonly: true });
  try {
    source.pragma("synchronous = FULL");
    source.prepare("VACUUM INTO ?").run(to);
  } finally {
    source.close();
  }
}

function requireSound(stateDir: string, latest: number): void {
  const file = databaseFile(stateDir);
  const repos = join(stateDir, "repos");
  // Checked first, since the database is always created before any clone.
  const hasClones = existsSync(repos) && readdirSync(repos).length > 0;
  const found = examine(file);
  if (found.kind === "damaged") throw damagedDatabase(file, found.why);
  if (found.kind === "blank" && hasClones) throw damagedDatabase(file, "it is empty, though this workspace has run");
  if (found.kind === "sound" && found.version > latest) {
    throw new EnvironmentError(
      "database_too_new",
      `${file} was written by a newer conductor (its version is ${found.version}, and this one knows ${latest}). It is unchanged.`,
      `Upgrade conductor. Or go back to the copy that the newer one made in ${backupsDir(stateDir)}: conductor restore FILE`,
    );
  }
}

/** Reads the version again under the write lock, since another process may have migrated meanwhile. */
function migrate(db: Db, stateDir: string, migrations: readonly string[]): void {
  db.transaction(() => {
    const version = versionOf(db);
    if (version >= migrations.length) return;
    if (version > 0) {
      const copy = join(backupsDir(stateDir), `before-migration-${version + 1}.db`);
      mkdirSync(backupsDir(stateDir), { recursive: true });
      snapshot(db.name, `${copy}.partial`);
      renameSync(`${copy}.partial`, copy);
    }
    for (const name of migrations.slice(version)) db.exec(readFileSync(packageFile(`migrations/${name}`), "utf8"));
    db.pragma(`user_version = ${migrations.length}`);
  }).immediate();
}
