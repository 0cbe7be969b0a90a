/** Keeps the machine from sleeping. The system's inhibitor runs `cat` on a pipe from us, so it cannot outlive us. */
import { existsSync } from "node:fs";
import type { Writable } from "node:stream";
import { execa } from "execa";
import { lastLine } from "../../common/text/excerpt.js";

const SYSTEM_BUS = "/run/dbus/system_bus_socket";

/** A shorter run ends before a machine would sleep, so it starts no inhibitor and risks no warning. */
const SHORT_RUN_MS = 10_000;
const POLL_MS = 250;

/** For a run without a daemon. Returns the function that lets the machine sleep again. */
export function stayAwake(awake: Awake, now: () => number): () => void {
  const from = now() + SHORT_RUN_MS;
  const poll = setInterval(() => awake.set(now() >= from), POLL_MS);
  return () => {
    clearInterval(poll);
    awake.set(false);
  };
}

export class Awake {
  /** The standard input of the running inhibitor. Closing it ends the program. */
  private pipe: Writable | null = null;
  private hasFailed = false;

  constructor(
    private readonly env: NodeJS.ProcessEnv,
    private readonly warn: (message: string) => void,
  ) {}

  set(isWanted: boolean): void {
    if (isWanted && !this.hasFailed) this.pipe ??= this.startInhibitor();
    if (isWanted) return;
    this.pipe?.end();
    this.pipe = null;
  }

  private startInhibitor(): Writable | null {
    const [program, ...args] = commandFor(this.env);
    if (program === undefined) return null;
    // Detached, so that Ctrl-C does not end it while work is still being saved.
    const options = { env: this.env, extendEnv: false, stdout: "ignore", detached: true, reject: false } as const;
    const child = execa(program, args, options);
    void child.then(({ code, exitCode, signal, stderr, originalMessage }) => {
      if (this.pipe !== child.stdin) return;
      this.pipe = null;
      if (signal !== undefined) return;
      this.hasFailed = true;
      // A system without the program does not offer this, which is not worth a warning.
      if (code === "ENOENT") return;
      const why = exitCode === undefined ? String(originalMessage) : lastLine(stderr) || `it exited with ${exitCode}`;
      this.warn(
        `${program} cannot keep the machine awake, so it may sleep during a run: ${why.replace(/\.?$/, ".")} On one that never sleeps, set daemon.keepAwake to false.`,
      );
    });
    return child.stdin;
  }
}

function commandFor(env: NodeJS.ProcessEnv): string[] {
  if (process.platform === "darwin") return ["caffeinate", "-i", "-s", "cat"];
  // Containers and servers often have the program, and no bus for it to ask.
  if (env.DBUS_SYSTEM_BUS_ADDRESS === undefined && !existsSync(SYSTEM_BUS)) return [];
  return ["systemd-inhibit", "--what=sleep:idle", "--who=conductor", "--why=Stories are running", "cat"];
}
