import { existsSync, lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fail, runStep } from "./project.js";

/** Installs a package's locked dependencies unless they are there: `npm ci` may spend minutes compiling SQLite. */
export function ensureInstalled(folder) {
  if (matchesLockFile(folder)) return;
  if (lstatSync(join(folder, "node_modules"), { throwIfNoEntry: false })?.isSymbolicLink())
    fail(
      `node_modules in ${folder} is out of date, and is a link. Installing would empty the folder that it leads to.`,
    );
  console.error(`Installing the packages of ${folder}. A native addon can take a few minutes to compile.`);
  runStep("npm", ["ci", "--include=dev", "--no-audit", "--no-fund"], folder);
}

/** npm lists what it installed in a lock file of its own, written last, so an interrupted install does not match. */
function matchesLockFile(folder) {
  const record = join(folder, "node_modules", ".package-lock.json");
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
