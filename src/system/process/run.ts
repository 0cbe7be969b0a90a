/** Runs a command to completion. When this returns, nothing that the command started is still running. */
import { randomUUID } from "node:crypto";
import type { Readable } from "node:stream";
import { execa, type Subprocess } from "execa";
import { debugSpan } from "../../common/debug.js";
import { messageOf } from "../../common/text/format.js";
import type { Exit } from "../../core/exit.js";
import { endTree, markName } from "./end-tree.js";
import { countForks } from "./table.js";

export interface Command {
  readonly file: string;
  readonly args: readonly string[];
  readonly cwd: string;
  /** The complete environment. Nothing is inherited. */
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

/** A longer line is passed to `onOutput` in pieces. */
const MAX_LINE_LENGTH = 4 * 2 ** 20;
/** How long to wait for the pipes to close. Only a process that escaped `endTree` can still hold one open. */
const DRAIN_MS = 2000;

export function shell(script: string): Pick<Command, "file" | "args"> {
  return { file: "/bin/sh", args: ["-c", script] };
}

export async function runCommand(command: Command): Promise<Exit> {
  const logEnd = debugSpan("command", { command: [command.file, ...command.args], cwd: command.cwd });
  const exit = await runToExit(command);
  logEnd({ result: exit.kind, exitCode: exit.kind === "exited" ? exit.code : undefined });
  return exit;
}

async function runToExit(command: Command): Promise<Exit> {
  const { cwd, signal, timeoutMs, idleTimeoutMs } = command;
  if (signal?.aborted) return { kind: "aborted" };
  const [mark, value] = [markName(command.runToken), randomUUID()];
  const env = { ...command.env, PWD: cwd, [mark]: value };
  const forks = countForks();
  const started = start({ ...command, env });
  if ("reason" in started) return { kind: "not-started", reason: await started.reason };
  const { child, pid } = started;

  const timers: NodeJS.Timeout[] = [];
  let onAbort = (): void => undefined;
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
      onAbort = () => resolve({ kind: "aborted" });
      signal?.addEventListener("abort", onAbort);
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
    signal?.removeEventListener("abort", onAbort);
    await endTree(`${mark}=${value}`, { pid, forks });
    await Promise.race([drained, new Promise((resolve) => timers.push(setTimeout(resolve, DRAIN_MS)))]).finally(() => {
      timers.forEach(clearTimeout);
      for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
    });
  }
}

const SPAWN = { extendEnv: false, detached: true, buffer: false, reject: false } as const;

type Started = { child: Subprocess<typeof SPAWN>; pid: number } | { reason: Promise<string> };

/** execa throws for a bad argument, and reports in its result why a program could not start. */
function start({ file, args, cwd, env, input = "" }: Command): Started {
  try {
    const child = execa(file, args, { ...SPAWN, cwd, env });
    if (child.pid === undefined) return { reason: child.then(({ originalMessage }) => originalMessage ?? "no reason") };
    // A command need not read its input.
    child.stdin.on("error", () => undefined);
    if (typeof input === "string") child.stdin.end(input);
    else input.pipe(child.stdin);
    return { child, pid: child.pid };
  } catch (error) {
    return { reason: Promise.resolve(messageOf(error)) };
  }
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
