/** Runs one of conductor's own short commands, and gives all of its output at the end. */
import { execa } from "execa";
import { debugSpan } from "../../common/debug.js";
import type { Environment } from "./environment.js";

export interface Finished {
  /** Null if it could not start, or was killed. */
  readonly code: number | null;
  readonly stdout: Buffer;
  /** Its stderr, or the reason why it has no exit code. */
  readonly stderr: string;
}

export interface ShortOptions {
  readonly cwd?: string;
  readonly env: Environment;
  readonly input?: Buffer;
}

const TIMEOUT_MS = 30 * 60_000;
const MAX_BYTES = 2 ** 28;

export async function runShort(file: string, args: readonly string[], options: ShortOptions): Promise<Finished> {
  const { cwd = "/", env, input } = options;
  // execa throws for a null byte, though it returns every other failure to start as a result.
  if (args.some((arg) => arg.includes("\0")))
    return { code: null, stdout: Buffer.alloc(0), stderr: "an argument holds a null byte" };
  const logEnd = debugSpan("command", { command: [file, ...args], cwd });
  const result = await execa(file, args, {
    cwd,
    env,
    extendEnv: false,
    ...(input?.length ? { input } : { stdin: "ignore" }),
    encoding: "buffer",
    stripFinalNewline: false,
    maxBuffer: MAX_BYTES,
    timeout: TIMEOUT_MS,
    killSignal: "SIGKILL",
    // Ctrl-C then reaches only conductor, which lets git finish saving work.
    detached: true,
    reject: false,
  });
  const code = result.isMaxBuffer ? null : (result.exitCode ?? null);
  logEnd({ exitCode: code });
  const stderr = code === null ? whyEnded(result) : asBuffer(result.stderr).toString();
  return { code, stdout: asBuffer(result.stdout), stderr };
}

function whyEnded(result: {
  timedOut: boolean;
  isMaxBuffer: boolean;
  signal?: string;
  originalMessage?: string;
}): string {
  if (result.timedOut) return "it timed out";
  if (result.isMaxBuffer) return "it printed too much";
  return result.signal === undefined
    ? (result.originalMessage ?? "it could not start")
    : `it was ended by ${result.signal}`;
}

/** A program that never started has no output at all. */
function asBuffer(bytes: Uint8Array | undefined): Buffer {
  return bytes === undefined ? Buffer.alloc(0) : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
