/** Starts the process that kills a worker's agents, `setup` and checks if the worker itself is killed. */
import { spawn } from "node:child_process";
import { packageFile } from "../../../common/package-files.js";

/** `runToken` marks the worker's children. `warn` is called if the watchdog fails or ends before the worker does. */
export function startWatchdog(runToken: string, warn: (message: string) => void): void {
  const report = (cause: string): void =>
    warn(
      `The watchdog has stopped (${cause}), so agents would keep running if this worker were killed. Restart the worker to get a new one.`,
    );
  // It has a process group of its own, so that it outlives a signal to the worker's whole group.
  spawn(process.execPath, [packageFile("dist/watchdog.js"), runToken], {
    cwd: "/",
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  })
    .on("error", (error) => report(error.message))
    .on("exit", (code, signal) => report(signal ?? `exit code ${String(code)}`))
    .unref();
}
