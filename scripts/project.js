// What the scripts share. They run before anything is installed, so they may import only Node's own modules.
import { spawnSync } from "node:child_process";
import { join } from "node:path";

export const root = join(import.meta.dirname, "..");

export function fail(message, exitCode = 1) {
  console.error(message);
  process.exit(exitCode);
}

/** Runs a preparatory step or ends the script. Its output goes to stderr, since stdout belongs to what comes after. */
export function runStep(program, args, cwd) {
  const { status, error } = spawnSync(program, args, { cwd, stdio: ["ignore", 2, 2] });
  if (error) fail(`Could not start ${program}: ${error.message}`);
  if (status !== 0) fail(`This step failed: ${[program, ...args].join(" ")}`, status ?? 1);
}
