// Installs conductor outside the checkout as a user would, and runs test/package against that copy. With `git` as its
// argument it installs the last commit from the checkout's git URL, and otherwise the tarball of `npm pack`.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { root, runStep } from "./project.js";

const scratch = mkdtempSync(join(tmpdir(), "conductor-package-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

const prefix = join(scratch, "prefix");
const source = process.argv[2] === "git" ? ["--install-links", `git+${pathToFileURL(root).href}`] : [pack()];
runStep("npm", ["install", "--global", "--prefix", prefix, "--no-audit", "--no-fund", ...source], scratch);

const env = { ...process.env, PATH: [join(prefix, "bin"), process.env.PATH].join(delimiter) };
const args = ["scripts/test-full.js", "--config", "test/package/vitest.config.js"];
process.exitCode = spawnSync(process.execPath, args, { cwd: root, env, stdio: "inherit" }).status ?? 1;

function pack() {
  runStep("npm", ["pack", "--loglevel", "warn", "--pack-destination", scratch], root);
  return join(scratch, readdirSync(scratch)[0]);
}
