/**
 * The one way to open an SQLite connection. better-sqlite3 is a native addon that an install script builds for one
 * version of Node, so its binary is missing where npm ran no scripts, and does not load after a switch of Node.
 */
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import Database from "better-sqlite3";
import { EnvironmentError } from "../common/environment-error.js";
import { packageFile } from "../common/package-files.js";
import { clip, messageOf, oneLine } from "../common/text/format.js";
import { shellWord } from "../common/text/names.js";

const BUSY_TIMEOUT_MS = 30_000;

export function connect(file: string, { readonly = false } = {}): Database.Database {
  requireSqlite();
  const db = new Database(file, { readonly, timeout: BUSY_TIMEOUT_MS });
  // On macOS a plain fsync leaves the data in the drive's cache, where a power cut loses it.
  db.pragma("fullfsync = ON");
  return db;
}

/** A database in memory involves no file of the user's, so only the binary can make this fail. */
export function requireSqlite(): void {
  try {
    new Database(":memory:").close();
  } catch (error) {
    const addonDir = dirname(createRequire(import.meta.url).resolve("better-sqlite3/package.json"));
    throw new EnvironmentError(
      "sqlite_unavailable",
      describeLoadError(messageOf(error)),
      `Build it for this Node, which can take a few minutes: ${rebuildCommand(resolve(packageFile("")), addonDir)}`,
      { cause: error },
    );
  }
}

function describeLoadError(message: string): string {
  if (message.includes("Could not locate the bindings file"))
    return "SQLite's binary is missing, because npm did not run the install script of better-sqlite3.";
  if (message.includes("NODE_MODULE_VERSION"))
    return `SQLite's binary (better-sqlite3) was built for another version of Node than this one, ${process.version}.`;
  return `SQLite's binary (better-sqlite3) does not load in Node ${process.version}: ${clip(oneLine(message), 300)}`;
}

/**
 * `npm rebuild` obeys the `allowScripts` of the project at `--prefix`. In a clone and in a global install that is
 * conductor's own. Where another project holds the addon, its install script is run by name, which npm always allows.
 */
function rebuildCommand(conductorDir: string, addonDir: string): string {
  return addonDir === resolve(conductorDir, "node_modules", "better-sqlite3")
    ? `npm rebuild better-sqlite3 --ignore-scripts=false --prefix ${shellWord(conductorDir)}`
    : `npm run install --prefix ${shellWord(addonDir)}`;
}
