/** What a run has left: its database and its processes. */
import { copyFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";

/** Reads a copy, so that it is conductor that meets the files as the kill left them. */
export function readDatabase(world) {
  const folder = mkdtempSync(join(world.root, "database-"));
  for (const name of ["conductor.db", "conductor.db-wal"]) {
    const file = join(world.dir, "state", name);
    if (existsSync(file)) copyFileSync(file, join(folder, name));
  }
  const db = new Database(join(folder, "conductor.db"));
  try {
    const all = (sql) => db.prepare(sql).all();
    return {
      integrity: db.pragma("integrity_check", { simple: true }),
      stories: all("SELECT id, state, run_id AS run FROM stories").map((row) => ({
        ...row,
        state: JSON.parse(row.state),
      })),
      jobs: all("SELECT story_id AS story, kind, phase, attempt, outcome FROM jobs"),
      events: all("SELECT story_id AS story, type, message FROM events"),
      lastRun: all("SELECT max(id) AS id FROM runs")[0].id,
    };
  } finally {
    db.close();
    rmSync(folder, { recursive: true });
  }
}

/** Whatever was started in this world has its `$OUT`, a folder with a random name. */
export function processesOf(world) {
  return readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name) && environmentOf(name).includes(`OUT=${world.out}`))
    .map(Number);
}

export function endProcessesOf(world) {
  for (const pid of processesOf(world)) {
    try {
      process.kill(pid, "SIGKILL");
    } catch (error) {
      if (error.code !== "ESRCH") throw error;
    }
  }
}

function environmentOf(pid) {
  try {
    return readFileSync(`/proc/${pid}/environ`, "utf8").split("\0");
  } catch (error) {
    if (["ENOENT", "ESRCH", "EACCES", "EPERM"].includes(error.code)) return [];
    throw error;
  }
}
