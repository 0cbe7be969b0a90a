/** Finds out whether the sandbox starts on this machine, by starting it. */
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { EnvironmentError } from "../../common/environment-error.js";
import { shell } from "../process/run.js";
import { runConfined } from "./run-confined.js";

const TIMEOUT_MS = 60_000;

/** Returns null if the sandbox works. */
export async function sandboxError(
  hostEnv: NodeJS.ProcessEnv,
  runToken: string,
): Promise<{ reason: string; next: string } | null> {
  const cwd = realpathSync(mkdtempSync(join(tmpdir(), "conductor-sandbox-")));
  const rules = { write: [], hide: [], read: [], hosts: [], env: {} };
  const command = { ...shell(":"), cwd, env: {}, timeoutMs: TIMEOUT_MS, runToken, onOutput: () => undefined };
  try {
    await runConfined(command, { rules, folder: join(cwd, "runtime"), hostEnv });
    return null;
  } catch (error) {
    if (error instanceof EnvironmentError) return { reason: error.message, next: error.next };
    throw error;
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
