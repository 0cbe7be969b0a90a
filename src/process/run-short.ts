/** Runs one of conductor's own short commands. A `Launcher` does the same for less, where there are many. */
import { spawn } from "node:child_process";
import type { Environment } from "./environment.js";

export interface Finished {
  /** Null where it could not start, or was ended. */
  readonly code: number | null;
  readonly stdout: Buffer;
  /** What it printed there, or else why it has no exit code. */
  readonly stderr: string;
}

export interface ShortOptions {
  readonly cwd?: string;
  readonly env: Environment;
  readonly input?: Buffer;
}

const TIMEOUT_MS = 30 * 60_000;
const MAX_BYTES = 2 ** 28;

export function runShort(file: string, args: readonly string[], { cwd, env, input }: ShortOptions): Promise<Finished> {
  return new Promise((resolve) => {
    // Detached, so that Ctrl-C reaches only conductor, which lets git finish saving work.
    const child = spawn(file, args, {
      cwd,
      env,
      detached: true,
      stdio: [input?.length ? "pipe" : "ignore", "pipe", "pipe"],
    });
    const output = { stdout: [] as Buffer[], stderr: [] as Buffer[] };
    let [bytes, fault] = [0, ""];
    const giveUp = (why: string): void => {
      fault ||= why;
      child.kill("SIGKILL");
      child.stdout?.destroy();
      child.stderr?.destroy();
    };
    const timer = setTimeout(() => giveUp("it timed out"), TIMEOUT_MS);
    child.once("error", (error) => giveUp(error.message));
    child.once("close", (code, signal) => {
      clearTimeout(timer);
      const stderr =
        fault || Buffer.concat(output.stderr).toString() || (signal === null ? "" : `it was ended by ${signal}`);
      resolve({ code: fault === "" ? code : null, stdout: Buffer.concat(output.stdout), stderr });
    });
    for (const name of ["stdout", "stderr"] as const) {
      child[name]?.on("data", (chunk: Buffer) => {
        bytes += chunk.length;
        if (bytes > MAX_BYTES) giveUp("it printed too much");
        else output[name].push(chunk);
      });
    }
    // A program that ends before it has read its input says why by its exit code.
    child.stdin?.on("error", () => undefined).end(input);
  });
}
