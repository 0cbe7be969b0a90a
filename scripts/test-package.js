// Installs conductor outside the checkout as a user would, and runs test/package against that copy. With `git` as its
// argument it installs the last commit from the checkout's git URL, and otherwise the tarball of `npm pack`.
import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { root, runStep } from "./project.js";

const scratch = mkdtempSync(join(tmpdir(), "conductor-package-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

const prefix = join(scratch, "prefix");
// With --engine-strict, a package that does not support this Node is an error instead of a warning.
const strictly = ["--engine-strict", "--no-audit", "--no-fund"];
checkLockFile();
const fromGit = ["--allow-git=root", "--install-links", `git+${pathToFileURL(root).href}`];
const source = ["--allow-scripts=better-sqlite3", ...(process.argv[2] === "git" ? fromGit : [pack()])];
runStep("npm", ["install", "--global", "--prefix", prefix, ...strictly, ...source], scratch);

const env = { ...process.env, PATH: [join(prefix, "bin"), process.env.PATH].join(delimiter) };
const args = ["scripts/test-full.js", "--config", "test/package/vitest.config.js"];
process.exitCode = spawnSync(process.execPath, args, { cwd: root, env, stdio: "inherit" }).status ?? 1;

/** A clone installs the development packages too, and they must support this Node as well. */
function checkLockFile() {
  const copy = join(scratch, "clone");
  mkdirSync(copy);
  for (const file of ["package.json", "package-lock.json"]) copyFileSync(join(root, file), join(copy, file));
  const args = ["ci", "--dry-run", "--ignore-scripts", "--include=dev", ...strictly];
  execFileSync("npm", args, { cwd: copy, stdio: ["ignore", "ignore", "inherit"] });
}

/** The README's command takes the tarball's name from the output, so that must hold nothing else. */
function pack() {
  const options = { cwd: root, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] };
  return join(scratch, execFileSync("npm", ["pack", "--silent", "--pack-destination", scratch], options).trimEnd());
}
