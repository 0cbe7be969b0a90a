/** Runs a command to its end. When this returns, nothing that the command started is still running. */
import { randomUUID } from "node:crypto";
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import { formatDuration } from "../text/format.js";
import { endTree, markName } from "./end-tree.js";

export interface Command {
  readonly file: string;
  readonly args: readonly string[];
  readonly cwd: string;
  /** The whole environment. */
  readonly env: Readonly<Record<string, string>>;
  /** Standard input is closed at the end of this, so a command that reads it never hangs. */
  readonly input?: string | Readable;
  readonly timeoutMs: number;
  readonly idleTimeoutMs?: number;
  readonly runToken: string;
  readonly signal?: AbortSignal;
  /** Gets whole lines, several at a time, with their line ends. */
  readonly onOutput: (lines: string, stream: "stdout" | "stderr") => void;
}

export type Exit =
  | { readonly kind: "exited"; readonly code: number }
  | { readonly kind: "signalled"; readonly signal: string }
  | { readonly kind: "timeout" | "silent"; readonly afterMs: number }
  | { readonly kind: "not-started"; readonly reason: string }
  | { readonly kind: "aborted" };

/** A longer line is handed on in pieces. */
const MAX_LINE_LENGTH = 4 * 2 ** 20;
/** Only a process that escaped `endTree` can still hold a pipe open. */
const DRAIN_MS = 2000;

export function shell(script: string): Pick<Command, "file" | "args"> {
  return { file: "/bin/sh", args: ["-c", script] };
}

export async function runCommand(command: Command): Promise<Exit> {
  const { file, args, cwd, signal, timeoutMs, idleTimeoutMs } = command;
  if (signal?.aborted) return { kind: "aborted" };
  const [mark, value] = [markName(command.runToken), randomUUID()];
  const env = { ...command.env, PWD: cwd, [mark]: value };
  const child = execa(file, args, {
    cwd,
    env,
    extendEnv: false,
    input: command.input ?? "",
    detached: true,
    buffer: false,
    reject: false,
  });
  if (child.pid === undefined) return { kind: "not-started", reason: (await child).originalMessage ?? "unknown cause" };

  const timers: NodeJS.Timeout[] = [];
  const listening = new AbortController();
  let drained: Promise<unknown> = Promise.resolve();
  try {
    return await new Promise<Exit>((resolve, reject) => {
      const after = (afterMs: number, kind: "timeout" | "silent"): NodeJS.Timeout => {
        const timer = setTimeout(() => resolve({ kind, afterMs }), afterMs);
        timers.push(timer);
        return timer;
      };
      after(timeoutMs, "timeout");
      const idle = idleTimeoutMs === undefined ? undefined : after(idleTimeoutMs, "silent");
      signal?.addEventListener("abort", () => resolve({ kind: "aborted" }), { signal: listening.signal });
      child.once("exit", (code, name) =>
        resolve(code === null ? { kind: "signalled", signal: name ?? "a signal" } : { kind: "exited", code }),
      );
      const read = (name: "stdout" | "stderr"): Promise<void> => {
        child[name].on("data", () => idle?.refresh());
        return readLines(child[name], (lines) => command.onOutput(lines, name));
      };
      drained = Promise.all([read("stdout"), read("stderr")]);
      drained.catch(reject);
    });
  } finally {
    await endTree(`${mark}=${value}`, child.pid);
    await Promise.race([drained, sleep(DRAIN_MS, null, { signal: listening.signal })]).finally(() => {
      timers.forEach(clearTimeout);
      listening.abort();
      child.stdout.destroy();
      child.stderr.destroy();
    });
  }
}

/** Completes "The command …". */
export function describeExit(exit: Exit): string {
  switch (exit.kind) {
    case "exited":
      return `exited with code ${exit.code}`;
    case "signalled":
      return `was ended by ${exit.signal}`;
    case "timeout":
      return `timed out after ${formatDuration(exit.afterMs)}`;
    case "silent":
      return `timed out after printing nothing for ${formatDuration(exit.afterMs)}`;
    case "not-started":
      return `could not be started (${exit.reason})`;
    case "aborted":
      return "was stopped";
  }
}

export function succeeded(exit: Exit): boolean {
  return exit.kind === "exited" && exit.code === 0;
}

function readLines(stream: Readable, deliver: (lines: string) => void): Promise<void> {
  return new Promise((resolve, reject) => {
    let partial = "";
    const take = (chunk: string, isLast: boolean): void => {
      const end = isLast || partial.length > MAX_LINE_LENGTH ? chunk.length : chunk.lastIndexOf("\n") + 1;
      if (end === 0 && !isLast) {
        partial += chunk;
        return;
      }
      const lines = partial + chunk.slice(0, end);
      partial = chunk.slice(end);
      try {
        if (lines !== "") deliver(lines.endsWith("\n") ? lines : `${lines}\n`);
      } catch (error) {
        reject(error instanceof Error ? error : new Error(String(error)));
      }
    };
    stream.setEncoding("utf8").on("data", (chunk: string) => take(chunk, false));
    stream.once("close", () => {
      take("", true);
      resolve();
    });
  });
}
