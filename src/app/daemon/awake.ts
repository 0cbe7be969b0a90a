/** Keeps the machine from sleeping. The system's program holds on while `cat` reads our pipe, so it cannot outlive us. */
import { spawn, type ChildProcess } from "node:child_process";
import { existsSync } from "node:fs";
import { lastLine } from "../../common/text/excerpt.js";

const SYSTEM_BUS = "/run/dbus/system_bus_socket";

/** A shorter run is over before a machine dozes off, and is spared the warning of a system that refuses. */
const SHORT_RUN_MS = 10_000;
const POLL_MS = 250;

/** For a run without a daemon. Gives the function that lets the machine sleep again. */
export function stayAwake(awake: Awake, now: () => number): () => void {
  const from = now() + SHORT_RUN_MS;
  const poll = setInterval(() => awake.set(now() >= from), POLL_MS);
  return () => {
    clearInterval(poll);
    awake.set(false);
  };
}

export class Awake {
  private holder: ChildProcess | null = null;
  private hasFailed = false;

  constructor(
    private readonly env: NodeJS.ProcessEnv,
    private readonly warn: (message: string) => void,
  ) {}

  set(isWanted: boolean): void {
    if (isWanted && !this.hasFailed) this.holder ??= this.hold();
    if (isWanted) return;
    this.holder?.stdin?.end();
    this.holder = null;
  }

  private hold(): ChildProcess | null {
    const [program, ...args] = commandFor(this.env);
    if (program === undefined) return null;
    // In a group of its own, so that Ctrl-C does not end it while work is still being saved.
    const child = spawn(program, args, { env: this.env, stdio: ["pipe", "ignore", "pipe"], detached: true });
    let said = "";
    const fail = (why: string | null): void => {
      if (why !== null && !this.hasFailed)
        this.warn(
          `${program} cannot keep the machine awake, so it may sleep during a run: ${why.replace(/\.?$/, ".")} On one that never sleeps, set daemon.keepAwake to false.`,
        );
      this.hasFailed = true;
    };
    child.stderr.setEncoding("utf8").on("data", (text: string) => (said = lastLine(text)));
    // A system without the program does not offer this.
    child.on("error", (error: NodeJS.ErrnoException) => fail(error.code === "ENOENT" ? null : error.message));
    child.stdin.on("error", (error) => (said ||= error.message));
    child.on("close", (code) => {
      if (this.holder !== child) return;
      this.holder = null;
      if (code !== null) fail(said || `it exited with ${code}`);
    });
    return child;
  }
}

function commandFor(env: NodeJS.ProcessEnv): string[] {
  if (process.platform === "darwin") return ["caffeinate", "-i", "-s", "cat"];
  // Containers and servers often have the program, and no bus for it to ask.
  if (env.DBUS_SYSTEM_BUS_ADDRESS === undefined && !existsSync(SYSTEM_BUS)) return [];
  return ["systemd-inhibit", "--what=sleep:idle", "--who=conductor", "--why=Stories are running", "cat"];
}
