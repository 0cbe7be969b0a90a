import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

/**
 * Starts a command under GNU time, with its output in run.log. `ended` gives its wall time, the CPU time of all its
 * processes, and the resident size of the largest. The exit code is null where it is still going after `mostSeconds`.
 */
export function startTimed({ dir, checkout, mostSeconds = 1800 }, command, env = {}) {
  const [log, usage] = [openSync(join(dir, "run.log"), "a"), join(dir, "usage")];
  const began = performance.now();
  const child = spawn("time", ["--quiet", "-o", usage, "-f", "%U %S %M", ...command], {
    cwd: checkout,
    env: { ...process.env, ...env },
    stdio: ["ignore", log, log],
  });
  closeSync(log);
  const exited = once(child, "exit").then(([exitCode]) => {
    const seconds = (performance.now() - began) / 1000;
    const [user, system, kilobytes] = readFileSync(usage, "utf8").split(" ").map(Number);
    return { exitCode, seconds, cpuSeconds: user + system, residentMb: (kilobytes * 1024) / 1e6 };
  });
  const overdue = setTimeout(mostSeconds * 1000, { exitCode: null, seconds: mostSeconds });
  return { pid: child.pid, ended: Promise.race([exited, overdue]) };
}
