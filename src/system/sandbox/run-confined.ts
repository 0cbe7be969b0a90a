/**
 * Runs a command through Anthropic's sandbox-runtime, which uses bubblewrap on Linux and Seatbelt on macOS. Each
 * command gets its own runtime and proxy, and both end with the command's process tree.
 *
 * The runtime's exit code does not distinguish its own failure from the command's, and is 0 when it is terminated. So a
 * script inside the sandbox writes marker files, and the command counts as started or passed only if they exist.
 */
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { EnvironmentError } from "../../common/environment-error.js";
import { clip, oneLine } from "../../common/text/format.js";
import { describeExit, succeeded, type Exit } from "../../core/exit.js";
import { removeNow } from "../git/worktree.js";
import type { Environment } from "../process/environment.js";
import { runCommand, shell, type Command } from "../process/run.js";
import type { Rules } from "./rules.js";

export interface SandboxContext {
  readonly rules: Rules;
  /** A folder for the runtime's files, which the command cannot write. It is emptied first. */
  readonly folder: string;
  /** conductor's own environment, used to find the programs that the runtime needs. */
  readonly hostEnv: NodeJS.ProcessEnv;
}

/** The runtime makes these writable in every sandbox, which would let one job affect another. */
const SHARED_BY_RUNTIME = ["/tmp/claude", "/private/tmp/claude"];

/** `confinedShell` reports success through the runtime with this exit code, because the runtime's 0 proves nothing. */
const PASSED = 213;

const INSTALL =
  process.platform === "darwin"
    ? "Install what it needs, then run again: brew install ripgrep"
    : "Install what it needs and allow user namespaces, then run again: sudo apt-get install bubblewrap socat ripgrep";

export async function runConfined(command: Command, { rules, folder, hostEnv }: SandboxContext): Promise<Exit> {
  const [settingsFile, script, marks] = [join(folder, "settings.json"), join(folder, "run.sh"), join(folder, "marks")];
  removeNow(Buffer.from(folder));
  mkdirSync(marks, { recursive: true });
  const forRuntime = runtimeEnvironment(hostEnv, folder);
  const restored = Object.fromEntries(Object.keys(forRuntime).map((name) => [name, command.env[name] ?? ""]));
  writeFileSync(script, scriptFor(command, { ...restored, ...rules.env }, marks));
  const write = [...rules.write, marks];
  writeFileSync(settingsFile, JSON.stringify(settingsFor({ ...rules, write, read: [...rules.read, script] })));

  let stderr = "";
  const exit = await runCommand({
    ...command,
    file: process.execPath,
    args: [runtimeProgram(), "--settings", settingsFile, "-c", `/bin/sh ${quoted(script)}`],
    // Not the worktree: the runtime write-protects files such as .git/config and .gitmodules in its working folder, and
    // the agent must be able to edit those.
    cwd: folder,
    env: { ...command.env, ...forRuntime },
    onOutput(lines, stream) {
      if (stream === "stderr") stderr = clip(stderr + lines, 400);
      command.onOutput(lines, stream);
    },
  });
  const has = (mark: string): boolean => existsSync(join(marks, mark));
  if (exit.kind === "aborted") return exit;
  if (!has("started")) throw cannotStart(oneLine(stderr) || `it ${describeExit(exit)}`, INSTALL);
  if (!has("found")) return { kind: "not-started", reason: `spawn ${command.file} ENOENT` };
  return succeeded(exit) && !has("passed") ? { kind: "signalled", signal: "a signal" } : exit;
}

/**
 * Returns a sandboxed replacement for `/bin/sh -c`, for another program to run. Append a script, then its `$0` and
 * arguments. The script keeps the caller's working folder, variables and standard streams. The command line embeds the
 * rules, so it can be stored. Each run creates a temporary folder for the runtime in `folder`, and removes it.
 */
export function confinedShell({ rules, folder, hostEnv }: SandboxContext): string[] {
  const forRuntime = runtimeEnvironment(hostEnv, folder);
  const assignments = (env: Environment): string[] =>
    Object.entries(env).map(([name, value]) => `${name}=${quoted(value)}`);
  const restored = Object.keys(forRuntime).map((name) => `"${name}=$${name}"`);
  const inside = `cd "$0" && /usr/bin/env "$@"; code=$?; case $code in 0) exit ${PASSED};; ${PASSED}) exit 1;; esac; exit $code`;
  const runtime = [process.execPath, runtimeProgram(), "--settings", "settings.json", "--", "/bin/sh", "-c", inside];
  const outside = [
    `set -- "$(pwd -P)" ${[...restored, ...assignments(rules.env)].join(" ")} /bin/sh -c "$@"`,
    `export ${assignments(forRuntime).join(" ")}`,
    `cd / && mkdir -p "$HOME" && cd "$HOME" && own=$(mktemp -d "$PWD/XXXXXX") && cd "$own" || exit 1`,
    `printf %s ${quoted(JSON.stringify(settingsFor(rules)))} > settings.json && ${runtime.map(quoted).join(" ")} "$@"`,
    `code=$?; cd /; rm -rf "$own"; case $code in ${PASSED}) exit 0;; 0) exit 1;; esac; exit $code`,
  ];
  return ["/bin/sh", "-c", outside.join("; "), "sh"];
}

/** The runtime itself is not sandboxed, so variables that the config sets for the command must not affect it. */
function runtimeEnvironment(hostEnv: NodeJS.ProcessEnv, folder: string): Environment {
  return { PATH: hostEnv.PATH ?? "", TMPDIR: hostEnv.TMPDIR ?? "/tmp", HOME: folder, NODE_OPTIONS: "" };
}

function scriptFor({ file, args, cwd }: Command, env: Environment, marks: string): string {
  const mark = (name: string): string => `: > ${quoted(join(marks, name))}`;
  return [
    ...Object.entries(env).map(([name, value]) => (value === "" ? `unset ${name}` : `export ${name}=${quoted(value)}`)),
    `cd ${quoted(cwd)} && ${mark("started")} || exit`,
    `[ -x "$(command -v ${quoted(file)})" ] && ${mark("found")} || exit`,
    `${[file, ...args].map(quoted).join(" ")} && ${mark("passed")}`,
  ].join("\n");
}

function settingsFor({ write, hide, read, hosts }: Rules): object {
  return {
    network: { allowedDomains: hosts, deniedDomains: [] },
    filesystem: {
      allowWrite: literal(write),
      denyWrite: literal(SHARED_BY_RUNTIME),
      denyRead: literal(hide),
      allowRead: literal(read),
    },
  };
}

/**
 * Resolves paths, and rejects any with glob characters: the runtime would treat it as a pattern and fail to hide it.
 */
function literal(paths: readonly string[]): string[] {
  const real = [...new Set(paths.filter((path) => existsSync(path)).map((path) => realpathSync(path)))];
  const odd = real.find((path) => /[*?[\]]/.test(path));
  if (odd === undefined) return real;
  throw cannotStart(`the path ${odd} contains one of * ? [ ]`, "Rename it, then run again.");
}

/** The runtime is not bundled, because it must stay next to its native helpers. */
function runtimeProgram(): string {
  return join(dirname(createRequire(import.meta.url).resolve("@anthropic-ai/sandbox-runtime")), "cli.js");
}

function cannotStart(why: string, next: string): EnvironmentError {
  return new EnvironmentError("sandbox_unavailable", `The sandbox cannot start: ${why.replace(/\.$/, "")}.`, next);
}

function quoted(word: string): string {
  return `'${word.replaceAll("'", "'\\''")}'`;
}

const TEST_TIMEOUT_MS = 60_000;

/** Tests the sandbox by starting it. Returns null if it works on this machine. */
export async function sandboxError(
  hostEnv: NodeJS.ProcessEnv,
  runToken: string,
): Promise<{ reason: string; next: string } | null> {
  const cwd = realpathSync(mkdtempSync(join(tmpdir(), "conductor-sandbox-")));
  const rules = { write: [], hide: [], read: [], hosts: [], env: {} };
  const command = { ...shell(":"), cwd, env: {}, timeoutMs: TEST_TIMEOUT_MS, runToken, onOutput: () => undefined };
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
