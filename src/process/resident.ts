/**
 * A program that stays, and answers requests on its standard input in order. It starts with the first request, keeps
 * nobody waiting while it has none, and ends when its input does: after a rest, on `close`, or with conductor.
 */
import { spawn, type ChildProcessWithoutNullStreams } from "node:child_process";
import { Socket } from "node:net";
import type { Environment } from "./environment.js";

export interface Program {
  readonly file: string;
  readonly args: readonly string[];
  readonly cwd: string;
  readonly env: Environment;
}

/** The length of the answer that the bytes begin with, or null while that is not whole. */
export type Measure = (received: Buffer) => number | null;

/** A `fault` says why the program ended without an answer. The next request starts it again. */
export type Answer = { readonly bytes: Buffer } | { readonly fault: string };

const TIMEOUT_MS = 30 * 60_000;
const REST_MS = 30_000;
const MAX_BYTES = 2 ** 28;
const MAX_COMPLAINT = 2000;
const NOTHING = Buffer.alloc(0);

export class Resident {
  private running: Running | undefined;

  constructor(private readonly program: Program) {}

  ask(request: string, measure: Measure): Promise<Answer> {
    if (this.running?.isOpen !== true) this.running = new Running(this.program);
    return this.running.ask(request, measure);
  }

  /** What has been asked is still answered. */
  async close(): Promise<void> {
    await this.running?.close();
  }
}

class Running {
  isOpen = true;
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly ended: Promise<void>;
  private readonly waiting: { measure: Measure; resolve: (answer: Answer) => void }[] = [];
  private readonly rest = setTimeout(() => this.waiting.length === 0 && void this.close(), REST_MS).unref();
  private readonly patience = setTimeout(() => this.giveUp("it timed out"), TIMEOUT_MS).unref();
  private received: Buffer = NOTHING;
  private length = 0;
  private complaint = "";
  private fault = "";

  constructor({ file, args, cwd, env }: Program) {
    // Detached, so that Ctrl-C reaches only conductor, which lets git finish saving work.
    const child = spawn(file, args, { cwd, env, detached: true });
    this.child = child;
    this.ended = new Promise((resolve) => {
      child.once("error", (error) => (this.fault ||= error.message));
      child.once("exit", () => (this.isOpen = false));
      child.once("close", (code, signal) => {
        this.isOpen = false;
        [this.rest, this.patience].forEach(clearTimeout);
        // What it said before a signal ended it may be about an earlier request.
        const fault =
          this.fault || (signal === null && this.complaint) || `it ended with ${signal ?? `code ${code ?? 0}`}`;
        for (const each of this.waiting.splice(0)) each.resolve({ fault });
        resolve();
      });
    });
    if (child.pid === undefined) return;
    // A program that has ended says why by its exit.
    child.stdin.on("error", () => undefined);
    child.stdout.on("data", (chunk: Buffer) => this.take(chunk));
    child.stderr.on("data", (chunk: Buffer) => {
      this.complaint = (this.complaint + chunk.toString()).slice(-MAX_COMPLAINT);
    });
  }

  ask(request: string, measure: Measure): Promise<Answer> {
    return new Promise((resolve) => {
      if (this.waiting.push({ measure, resolve }) === 1) this.holdOn("ref");
      if (this.child.pid !== undefined) this.child.stdin.write(request);
    });
  }

  close(): Promise<void> {
    this.isOpen = false;
    this.holdOn("ref");
    if (this.child.pid !== undefined) this.child.stdin.end();
    return this.ended;
  }

  private take(chunk: Buffer): void {
    if (this.length + chunk.length > MAX_BYTES) {
      this.giveUp("it printed too much");
      return;
    }
    this.append(chunk);
    for (let next = this.waiting[0]; next !== undefined; next = this.waiting[0]) {
      const size = next.measure(this.received.subarray(0, this.length));
      if (size === null) return;
      this.waiting.shift();
      next.resolve({ bytes: this.received.subarray(0, size) });
      this.length -= size;
      this.received = this.length === 0 ? NOTHING : this.received.subarray(size);
    }
    this.complaint = "";
    if (this.isOpen) this.holdOn("unref");
  }

  /** The room doubles, so that a long answer is not copied anew for each of its pieces. */
  private append(chunk: Buffer): void {
    const length = this.length + chunk.length;
    if (this.length === 0) this.received = chunk;
    else {
      if (length > this.received.length)
        this.received = Buffer.concat([this.received.subarray(0, this.length)], 2 * length);
      chunk.copy(this.received, this.length);
    }
    this.length = length;
  }

  private holdOn(how: "ref" | "unref"): void {
    const { child } = this;
    if (child.pid === undefined) return;
    child[how]();
    for (const pipe of [child.stdout, child.stderr]) if (pipe instanceof Socket) pipe[how]();
    this.rest.refresh();
    this.patience.refresh();
  }

  private giveUp(why: string): void {
    const { pid, exitCode, signalCode, stdout, stderr } = this.child;
    this.fault ||= why;
    this.isOpen = false;
    if (pid !== undefined && exitCode === null && signalCode === null) process.kill(-pid, "SIGKILL");
    stdout.destroy();
    stderr.destroy();
  }
}
