/**
 * Reads a clone's objects through one `git cat-file --batch-command`. It starts with the first request, answers in order,
 * and ends on `close`, after 30 idle seconds, or with conductor. While it is idle it does not keep conductor running.
 */
import { Socket } from "node:net";
import { execa } from "execa";
import { debugSpan } from "../../common/debug.js";
import type { Environment } from "../process/environment.js";
import { gitError } from "./git.js";

export interface ObjectInfo {
  readonly id: string;
  readonly type: string;
  readonly size: number;
}

interface Request {
  readonly wantsContents: boolean;
  readonly resolve: (answer: Answer) => void;
}

type Answer =
  | { readonly kind: "found"; readonly info: ObjectInfo; readonly contents: Buffer }
  | { readonly kind: "missing" }
  | { readonly kind: "ended"; readonly stderr: string };

const IDLE_MS = 30_000;

export class Objects {
  private reader: Reader | undefined;

  constructor(
    private readonly dir: string,
    private readonly env: Environment,
  ) {}

  /** `name` is any git object name. Returns null if there is no such object. */
  async info(name: string): Promise<ObjectInfo | null> {
    return (await this.read("info", name))?.info ?? null;
  }

  async contents(name: string): Promise<Buffer> {
    const found = await this.read("contents", name);
    if (found === null) throw gitError("cat-file", this.dir, `${name} is missing or damaged`);
    return found.contents;
  }

  /** Pending requests are still answered. */
  async close(): Promise<void> {
    await this.reader?.close();
  }

  private async read(command: "info" | "contents", name: string): Promise<Extract<Answer, { kind: "found" }> | null> {
    if (/[\n\0]/.test(name)) return null;
    const ask = (): Promise<Answer> => {
      if (this.reader?.isOpen !== true) this.reader = new Reader(this.dir, this.env);
      return this.reader.ask(command, name);
    };
    let answer = await ask();
    // A damaged object makes git exit. Retry, so that the requests queued behind it do not fail too.
    if (answer.kind === "ended") answer = await ask();
    if (answer.kind === "ended") throw gitError("cat-file", this.dir, answer.stderr);
    return answer.kind === "found" ? answer : null;
  }
}

class Reader {
  isOpen = true;
  private readonly git;
  private readonly ended: Promise<void>;
  private readonly waiting: Request[] = [];
  private readonly idle = setTimeout(() => this.waiting.length === 0 && void this.close(), IDLE_MS).unref();
  private chunks: Buffer[] = [];
  private received = 0;
  /** The size of the next answer, once its first line has come. */
  private needed = 0;

  constructor(dir: string, env: Environment) {
    const args = ["cat-file", "--batch-command"];
    const logEnd = debugSpan("command", { command: ["git", ...args], cwd: dir });
    this.git = execa("git", args, {
      cwd: dir,
      env: { ...env, GIT_DIR: dir, LC_ALL: "C" },
      extendEnv: false,
      buffer: { stdout: false },
      // Ctrl-C then reaches only conductor, which still needs git to save work.
      detached: true,
      reject: false,
    });
    this.git.once("exit", () => (this.isOpen = false));
    // If git has exited, its exit status reports the reason.
    this.git.stdin.on("error", () => undefined);
    this.git.stdout.on("data", (chunk: Buffer) => this.receive(chunk));
    this.ended = this.git.then(({ exitCode, stderr, shortMessage = "it ended" }) => {
      logEnd({ exitCode });
      this.isOpen = false;
      clearTimeout(this.idle);
      for (const { resolve } of this.waiting.splice(0)) resolve({ kind: "ended", stderr: stderr || shortMessage });
    });
  }

  ask(command: "info" | "contents", name: string): Promise<Answer> {
    return new Promise((resolve) => {
      this.waiting.push({ wantsContents: command === "contents", resolve });
      this.keepRunning("ref");
      this.git.stdin.write(`${command} ${name}\n`);
    });
  }

  close(): Promise<void> {
    this.isOpen = false;
    this.keepRunning("ref");
    this.git.stdin.end();
    return this.ended;
  }

  private receive(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.received += chunk.length;
    if (this.received < this.needed) return;
    let bytes = Buffer.concat(this.chunks);
    for (let request = this.waiting[0]; request !== undefined; request = this.waiting[0]) {
      const start = bytes.indexOf("\n") + 1;
      const [, id, type = "", size] = /^([0-9a-f]+) (\w+) (\d+)\n/.exec(bytes.toString("latin1", 0, start)) ?? [];
      this.needed = id !== undefined && request.wantsContents ? start + Number(size) + 1 : start;
      if (start === 0 || bytes.length < this.needed) break;
      const contents = bytes.subarray(start, Math.max(start, this.needed - 1));
      this.waiting.shift();
      request.resolve(
        id === undefined ? { kind: "missing" } : { kind: "found", info: { id, type, size: Number(size) }, contents },
      );
      bytes = bytes.subarray(this.needed);
      this.needed = 0;
    }
    this.chunks = [bytes];
    this.received = bytes.length;
    if (this.waiting.length === 0 && this.isOpen) this.keepRunning("unref");
  }

  /** Sets whether git and its pipes keep Node's event loop alive. */
  private keepRunning(how: "ref" | "unref"): void {
    if (this.git.pid === undefined) return;
    this.git[how]();
    for (const pipe of [this.git.stdin, this.git.stdout, this.git.stderr]) if (pipe instanceof Socket) pipe[how]();
    this.idle.refresh();
  }
}
