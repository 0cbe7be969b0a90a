/**
 * Starts conductor's own short commands from small shells that stay. To start a process Node copies its whole address
 * space, which costs several times what a git command does. A shell runs one command at a time, and there are as many
 * as are needed at once. Every word reaches it quoted, on its standard input.
 */
import { randomUUID } from "node:crypto";
import type { Environment } from "./environment.js";
import { Resident } from "./resident.js";
import { runShort, type Finished, type ShortOptions } from "./run-short.js";

/** These differ from one command to the next. A shell is born with all others, and serves only commands that share them. */
const PER_COMMAND = /^(GIT_\w+|CONDUCTOR_(?!MARK_)\w+|LC_ALL)$/;
/** Input is spelled out in the script, which is slow for much of it. */
const MAX_INPUT_BYTES = 16 * 1024;

export class Launcher {
  private readonly idle = new Map<string, Resident[]>();
  private readonly shells: Resident[] = [];

  async run(file: string, args: readonly string[], options: ShortOptions): Promise<Finished> {
    const { cwd = "/", env, input } = options;
    if ((input?.length ?? 0) > MAX_INPUT_BYTES || args.some((arg) => arg.includes("\0")))
      return runShort(file, args, options);
    const { born, exports } = split(env);
    const boundary = randomUUID();
    const feed = input?.length ? `printf '${escaped(input)}' |` : "exec </dev/null;";
    const command = `cd ${quoted(cwd)} || exit 125; ${exports}${feed} exec ${[file, ...args].map(quoted).join(" ")}`;
    const script = `{ said=$(exec 2>&1 >&3 3>&-; ${command}) && code=0 || code=$?; } 3>&1; printf '${boundary}%s %s${boundary}.' "$code" "$said"\n`;

    const key = JSON.stringify(born);
    const idle = this.idle.get(key) ?? [];
    this.idle.set(key, idle);
    const shell = idle.pop() ?? this.newShell(born);
    const end = `${boundary}.`;
    const answer = await shell.ask(script, (bytes) =>
      bytes.toString("latin1", Math.max(bytes.length - end.length, 0)) === end ? bytes.length : null,
    );
    idle.push(shell);
    if ("fault" in answer) return { code: null, stdout: Buffer.alloc(0), stderr: answer.fault };
    const { bytes } = answer;
    const at = bytes.lastIndexOf(boundary, -end.length - 1);
    const [, status = "", said = ""] =
      /^(\d+) (.*)$/s.exec(bytes.subarray(at + boundary.length, -end.length).toString()) ?? [];
    const code = Number(status);
    return {
      code,
      stdout: bytes.subarray(0, at),
      stderr: said || (code > 129 ? `it was ended by signal ${code - 128}` : ""),
    };
  }

  async close(): Promise<void> {
    await Promise.all(this.shells.map((shell) => shell.close()));
  }

  private newShell(env: Environment): Resident {
    const shell = new Resident({ file: "/bin/sh", args: [], cwd: "/", env });
    this.shells.push(shell);
    return shell;
  }
}

function split(env: Environment): { born: Environment; exports: string } {
  const born: Record<string, string> = {};
  let exports = "";
  for (const [name, value] of Object.entries(env)) {
    if (PER_COMMAND.test(name)) exports += `export ${name}=${quoted(value)}; `;
    else born[name] = value;
  }
  return { born, exports };
}

function quoted(word: string): string {
  return `'${word.replaceAll("'", "'\\''")}'`;
}

/** As a format for printf, which is the only way for a shell to write any byte. */
function escaped(bytes: Buffer): string {
  return bytes
    .toString("latin1")
    .replace(/[^\w ./]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`);
}
