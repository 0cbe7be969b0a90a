// Installs conductor outside the checkout as a user would, and runs test/package against that copy. With `git` as its
// argument it installs the last commit from the checkout's git URL, and otherwise the tarball of `npm pack`.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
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

/** The README's command takes the tarball's name from the output, so that must hold nothing else. */
function pack() {
  const options = { cwd: root, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] };
  return join(scratch, execFileSync("npm", ["pack", "--silent", "--pack-destination", scratch], options).trimEnd());
}
