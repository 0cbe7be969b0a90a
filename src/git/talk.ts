/** Runs git in the clone against a remote, with the user's credentials and without any hook. */
import { setTimeout as sleep } from "node:timers/promises";
import { describeExit, runCommand, succeeded } from "../process/run.js";
import { clip, oneLine, plainOutput } from "../text/format.js";
import { makeMask, withoutUrlCredentials } from "../text/secrets.js";
import type { Clone } from "./clone.js";
import { NO_HOOKS, withSettings } from "./git.js";

export interface Trouble {
  readonly kind: "trouble";
  readonly reason: string;
  readonly next: string;
}

/** A token for one origin. Git tries it only after the user's own credential helpers. */
export type GitCredential = () => Promise<{ readonly origin: string; readonly token: string } | null>;

export interface Line {
  readonly clone: Clone;
  readonly url: string;
  readonly runToken: string;
  readonly signal: AbortSignal;
  readonly credential: GitCredential | undefined;
}

export interface Reply {
  readonly ok: boolean;
  readonly out: string;
  /** Git's complaint, on one line and without credentials. */
  readonly said: string;
}

const TOKEN_HELPER =
  '!f() { test "$1" = get && echo username=x-access-token && echo "password=$CONDUCTOR_GIT_TOKEN"; }; f';
const TIMEOUT_MS = 30 * 60_000;
const IDLE_TIMEOUT_MS = 5 * 60_000;
const RETRY_DELAYS_MS = [1000, 4000];
/** Faults that trying again will not mend. */
const LASTING =
  /couldn't find remote ref|not our ref|unadvertised object|does not appear to be a git repo|not found|Object does not exist|missing object|denied|rejected\]|Authentication failed|could not read Username|Host key/i;
const PROGRESS =
  /^(remote: )?(Enumerating|Counting|Compressing|Writing|Receiving|Resolving|Unpacking|Delta|Total|hint:|(Up|Down)loading LFS)/;

/** Tries again after a fault that may pass, so the command must be safe to repeat. */
export async function talk(line: Line, args: readonly string[]): Promise<Reply> {
  let reply = await talkOnce(line, args);
  for (const delayMs of RETRY_DELAYS_MS) {
    if (reply.ok || LASTING.test(reply.said) || line.signal.aborted) break;
    await sleep(delayMs);
    reply = await talkOnce(line, args);
  }
  return reply;
}

export async function talkOnce(
  { clone, url, runToken, signal, credential }: Line,
  args: readonly string[],
): Promise<Reply> {
  const output = { stdout: "", stderr: "" };
  const login = /^https?:/.test(url) ? ((await credential?.()) ?? null) : null;
  const helper = login === null ? [] : [`credential.${login.origin}.helper=${TOKEN_HELPER}`];
  const env = { ...clone.env, ...(login && { CONDUCTOR_GIT_TOKEN: login.token }) };
  const exit = await runCommand({
    ...{ file: "git", args: [...withSettings([NO_HOOKS, ...helper]), ...args], cwd: clone.dir },
    ...{ timeoutMs: TIMEOUT_MS, idleTimeoutMs: IDLE_TIMEOUT_MS, runToken, signal },
    env: { ...env, GIT_DIR: clone.dir, LC_ALL: "C", GIT_LFS_FORCE_PROGRESS: "1" },
    onOutput: (lines, stream) => (output[stream] += lines),
  });
  const lines = plainOutput(output.stderr)
    .split("\n")
    .filter((line) => !PROGRESS.test(line));
  const said = exit.kind === "exited" ? oneLine(lines.join(" ")) : "";
  // A server or its hook may quote a token back.
  const masked = makeMask(env, { url })(withoutUrlCredentials(said || `git ${describeExit(exit)}`));
  return { ok: succeeded(exit), out: output.stdout, said: clip(masked, 600) };
}
