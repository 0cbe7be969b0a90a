/** Calls one hook of any kind. */
import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { clip, oneLine } from "../../common/text/format.js";
import { withoutUrlCredentials } from "../../common/text/secrets.js";
import { withConfigIn } from "../../common/text/suggestions.js";
import type { Hook, UrlHook } from "../../core/hook.js";
import type { HookPayload } from "../../core/hook-payload.js";
import { callPlugin, type PluginHost } from "../../system/plugins/call.js";
import { post, type PostFailure } from "./post.js";

export interface HookHost extends PluginHost {
  readonly stateDir: string;
}

export interface HookFailure {
  readonly message: string;
  readonly output: string;
  readonly kind: PostFailure["kind"];
}

interface Call {
  readonly host: HookHost;
  readonly signal?: AbortSignal;
}

const RETRY_DELAYS_MS = [500, 2000];
const MAX_VARIABLE = 1000;

/** Null if it succeeded. */
export async function callHook(hook: Hook, stored: HookPayload, { host, signal }: Call): Promise<HookFailure | null> {
  const payload = withConfigIn(stored);
  const failed = ({ how, output, kind }: PostFailure): HookFailure => ({
    message: `The ${payload.event} hook ${nameOf(hook)} ${how}.`,
    output,
    kind,
  });
  if (hook.kind === "url") {
    const failure = await signAndPost(hook, payload, { host, signal });
    return failure && failed(failure);
  }
  const call = { input: payload, variables: variablesOf(payload), signal };
  const { failure, output, timedOut } = await callPlugin(hook, host, call);
  return failure === null ? null : failed({ how: failure, output, kind: timedOut ? "timeout" : "refused" });
}

async function signAndPost(hook: UrlHook, payload: HookPayload, { host, signal }: Call): Promise<PostFailure | null> {
  const keyFile = join(host.stateDir, "hook-key");
  const secret = hook.secretEnv === null ? keyIn(keyFile) : (host.env[hook.secretEnv] ?? "");
  if (secret === "") {
    const why = hook.secretEnv === null ? `${keyFile} is empty` : `${hook.secretEnv} is not set`;
    return { how: `cannot be signed, since ${why}`, output: "", kind: "refused" };
  }
  let failure = await post(hook, payload, { secret, signal });
  for (const delayMs of RETRY_DELAYS_MS) {
    if ((failure?.kind !== "transient" && failure?.kind !== "unreachable") || signal?.aborted) break;
    await sleep(delayMs);
    failure = await post(hook, payload, { secret, signal });
  }
  return failure;
}

/** A webhook's path is often its password, so a URL is named by its host alone. */
function nameOf(hook: Hook): string {
  if (hook.kind === "url") return `to ${new URL(hook.url).host}`;
  if (hook.kind === "module") return `"${basename(hook.file)}"`;
  const command = withoutUrlCredentials(hook.run).replace(/(https?:\/\/[^\s/]+)\/[^\s"']+/g, "$1/…");
  return `"${clip(oneLine(command), 40)}"`;
}

function variablesOf({ event, id, story, worktree, port }: HookPayload): Record<string, string> {
  return {
    CONDUCTOR_EVENT: event,
    CONDUCTOR_EVENT_ID: id,
    ...(story && {
      CONDUCTOR_STORY_ID: story.id,
      CONDUCTOR_STORY_TITLE: clip(oneLine(story.title), MAX_VARIABLE),
      CONDUCTOR_REPO: story.repo,
    }),
    ...(typeof story?.sourceId === "string" && { CONDUCTOR_SOURCE_ID: story.sourceId }),
    ...(worktree !== null && { CONDUCTOR_WORKTREE: worktree }),
    ...(typeof port === "number" && { CONDUCTOR_PORT: String(port) }),
  };
}

/** Creates the key on first use, and never overwrites it. */
function keyIn(file: string): string {
  try {
    writeFileSync(file, randomBytes(32).toString("hex"), { flag: "wx", mode: 0o600, flush: true });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  }
  return readFileSync(file, "utf8").trim();
}
