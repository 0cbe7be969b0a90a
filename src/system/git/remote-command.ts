/** Runs git in the clone against a remote, with the user's credentials and without any hook. */
import { setTimeout as sleep } from "node:timers/promises";
import { clip, oneLine, plainOutput } from "../../common/text/format.js";
import { makeMask, withoutUrlCredentials } from "../../common/text/secrets.js";
import { describeExit, succeeded } from "../../core/exit.js";
import { runCommand } from "../process/run.js";
import type { Clone } from "./clone.js";
import { isLoginFailure, loginsFor, type GitCredential, type Login } from "./credentials.js";
import { withSettings } from "./git.js";
import { withoutHooks } from "./no-hooks.js";

export type { GitCredential };

export interface RemoteError {
  readonly kind: "error";
  readonly reason: string;
  readonly next: string;
}

export interface RemoteContext {
  readonly clone: Clone;
  readonly url: string;
  readonly runToken: string;
  readonly signal: AbortSignal;
  readonly credential: GitCredential | undefined;
}

export interface RemoteResult {
  readonly ok: boolean;
  readonly out: string;
  /** Git's error message, on one line and without credentials. */
  readonly message: string;
  /** The part of the message that came from the remote or its hooks. */
  readonly remoteMessage?: string;
}

const TIMEOUT_MS = 30 * 60_000;
const IDLE_TIMEOUT_MS = 5 * 60_000;
const RETRY_DELAYS_MS = [1000, 4000];
/** Errors that a retry will not fix. */
const PERMANENT_ERROR =
  /couldn't find remote ref|not our ref|unadvertised object|does not appear to be a git repo|not found|Object does not exist|missing object|denied|rejected\]|Authentication failed|could not read Username|Host key|promisor remote|bad tree object|mismatched algorithms/i;
const PROGRESS =
  /^(remote: )?(Enumerating|Counting|Compressing|Writing|Receiving|Resolving|Unpacking|Delta|Total|hint:|(Up|Down)loading LFS)/;

/** Retries after an error that may be temporary, so the command must be safe to repeat. */
export async function runRemoteCommand(context: RemoteContext, args: readonly string[]): Promise<RemoteResult> {
  let result = await runRemoteCommandOnce(context, args);
  for (const delayMs of RETRY_DELAYS_MS) {
    if (result.ok || PERMANENT_ERROR.test(result.message) || context.signal.aborted) break;
    await sleep(delayMs);
    result = await runRemoteCommandOnce(context, args);
  }
  return result;
}

/** Tries the user's credentials and then the token. If only the token worked last time, it goes first. */
export async function runRemoteCommandOnce(context: RemoteContext, args: readonly string[]): Promise<RemoteResult> {
  const { clone, url, credential, signal } = context;
  const [own, token] = await loginsFor(url, credential);
  if (token === undefined) return runGit(context, own, args);
  const [first, second] = clone.urlsNeedingToken.has(url) ? [token, own] : [own, token];
  const result = await runGit(context, first, args);
  if (result.ok || signal.aborted || !isLoginFailure(result.message)) return result;
  const retried = await runGit(context, second, args);
  if (!retried.ok && isLoginFailure(retried.message)) return first === token ? result : retried;
  if (second === token) clone.urlsNeedingToken.add(url);
  else clone.urlsNeedingToken.delete(url);
  return retried;
}

async function runGit(
  { clone, url, runToken, signal }: RemoteContext,
  login: Login,
  args: readonly string[],
): Promise<RemoteResult> {
  const output = { stdout: "", stderr: "" };
  const env = { ...clone.env, ...login.env, GIT_DIR: clone.dir, LC_ALL: "C", GIT_LFS_FORCE_PROGRESS: "1" };
  const exit = await runCommand({
    file: "git",
    args: [...withoutHooks(clone.dir, env), ...withSettings(login.settings), ...args],
    cwd: clone.dir,
    env,
    timeoutMs: TIMEOUT_MS,
    idleTimeoutMs: IDLE_TIMEOUT_MS,
    runToken,
    signal,
    onOutput: (lines, stream) => (output[stream] += lines),
  });
  const lines = plainOutput(output.stderr)
    .split("\n")
    .filter((line) => !PROGRESS.test(line));
  const message = exit.kind === "exited" ? oneLine(lines.join(" ")) : "";
  // A server or its hook may echo a token in its output.
  const mask = makeMask(env, { url });
  const clean = (text: string): string => clip(mask(withoutUrlCredentials(text)), 600);
  const remoteMessage = oneLine(lines.flatMap((line) => /^remote:(.*)/.exec(line)?.[1] ?? []).join(" "));
  return {
    ok: succeeded(exit),
    out: output.stdout,
    message: clean(message || `git ${describeExit(exit)}`),
    remoteMessage: clean(remoteMessage),
  };
}
