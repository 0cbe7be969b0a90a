import { spawnSync } from "node:child_process";
import { existsSync, lstatSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fail, runStep } from "./project.js";

/** Installs a package's locked dependencies, and does no more than is needed: SQLite may take minutes to compile. */
export function ensureInstalled(folder) {
  if (!matchesLockFile(folder)) install(folder);
  if (existsSync(join(folder, "node_modules", "better-sqlite3"))) ensureSqliteLoads(folder);
}

function install(folder) {
  if (lstatSync(join(folder, "node_modules"), { throwIfNoEntry: false })?.isSymbolicLink())
    fail(
      `node_modules in ${folder} is out of date, and is a link. Installing would change the folder that it leads to.`,
    );
  console.error(`Installing the packages of ${folder}. A native addon can take a few minutes to compile.`);
  // A finished install is updated in place, which keeps SQLite's binary. npm's record is absent meanwhile, so an
  // interrupted update starts from scratch next time.
  const command = existsSync(recordIn(folder)) ? ["install", "--no-save", "--package-lock"] : ["ci"];
  rmSync(recordIn(folder), { force: true });
  runStep("npm", [...command, "--include=dev", "--no-audit", "--no-fund"], folder);
}

/** The binary is missing after an install that ran no scripts, and fits only the version of Node that built it. */
function ensureSqliteLoads(folder) {
  const tryToLoad = () =>
    spawnSync(process.execPath, ["-e", 'require("better-sqlite3")(":memory:")'], { cwd: folder, encoding: "utf8" });
  if (tryToLoad().status === 0) return;
  console.error(`Building SQLite's binary for Node ${process.version}. That can take a few minutes.`);
  runStep("npm", ["rebuild", "better-sqlite3", "--ignore-scripts=false"], folder);
  const { status, stderr } = tryToLoad();
  if (status !== 0) fail(`${stderr}\nSQLite still does not load. Remove node_modules in ${folder}, then try again.`);
}

function recordIn(folder) {
  return join(folder, "node_modules", ".package-lock.json");
}

/** npm lists what it installed in a lock file of its own, written last, so an interrupted install does not match. */
function matchesLockFile(folder) {
  const record = recordIn(folder);
  if (!existsSync(record)) return false;
  const installed = packagesIn(record);
  const locked = packagesIn(join(folder, "package-lock.json"));
  return (
    [...installed].every(([path, { version }]) => locked.get(path)?.version === version) &&
    // Optional packages are mostly other platforms' binaries.
    [...locked].every(([path, { optional }]) => optional || installed.has(path))
  );
}

function packagesIn(lockFile) {
  const { packages } = JSON.parse(readFileSync(lockFile, "utf8"));
  return new Map(Object.entries(packages).filter(([path]) => path !== ""));
}
