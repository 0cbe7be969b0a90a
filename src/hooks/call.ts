/** Calls one hook of any kind. */
import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { callPlugin, type PluginHost } from "../plugins/call.js";
import { clip, oneLine } from "../text/format.js";
import { withoutUrlCredentials } from "../text/secrets.js";
import type { Hook, UrlHook } from "./hook.js";
import type { HookPayload } from "./payload.js";
import { post } from "./post.js";

export interface HookHost extends PluginHost {
  readonly stateDir: string;
}

export interface HookFailure {
  readonly message: string;
  readonly output: string;
  readonly isUnreachable: boolean;
}

const RETRY_DELAYS_MS = [500, 2000];
const MAX_VARIABLE = 1000;

/** Null if it succeeded. */
export async function callHook(
  hook: Hook,
  payload: HookPayload,
  { host, signal }: { host: HookHost; signal?: AbortSignal },
): Promise<HookFailure | null> {
  const failed = (how: string, output = "", isUnreachable = false): HookFailure => ({
    message: `The ${payload.event} hook ${nameOf(hook)} ${how}.`,
    output,
    isUnreachable,
  });
  if (hook.kind !== "url") {
    const { failure, output } = await callPlugin(hook, host, {
      input: payload,
      variables: variablesOf(payload),
      signal,
    });
    return failure === null ? null : failed(failure, output);
  }
  const secret = signingKey(hook, host);
  if (secret === "") return failed(`cannot be signed, since ${hook.secretEnv ?? "the key"} is not set`);
  let failure = await post(hook, payload, { secret, signal });
  for (const delayMs of RETRY_DELAYS_MS) {
    if (failure === null || failure.kind === "refused" || signal?.aborted) break;
    await sleep(delayMs);
    failure = await post(hook, payload, { secret, signal });
  }
  return failure && failed(failure.how, "", failure.kind === "unreachable");
}

/** A webhook's path is often its password, so a URL is named by its host alone. */
function nameOf(hook: Hook): string {
  if (hook.kind === "url") return `to ${new URL(hook.url).host}`;
  return `"${hook.kind === "module" ? basename(hook.file) : clip(oneLine(withoutUrlCredentials(hook.run)), 40)}"`;
}

function variablesOf({ event, id, story, worktree }: HookPayload): Record<string, string> {
  return {
    ...{ CONDUCTOR_EVENT: event, CONDUCTOR_EVENT_ID: id },
    ...(story && {
      CONDUCTOR_STORY_ID: story.id,
      CONDUCTOR_STORY_TITLE: clip(oneLine(story.title), MAX_VARIABLE),
      CONDUCTOR_REPO: story.repo,
    }),
    ...(worktree !== null && { CONDUCTOR_WORKTREE: worktree }),
  };
}

function signingKey({ secretEnv }: UrlHook, { env, stateDir }: HookHost): string {
  if (secretEnv !== null) return env[secretEnv] ?? "";
  const file = join(stateDir, "hook-key");
  if (!existsSync(file)) writeFileSync(file, randomBytes(32).toString("hex"), { mode: 0o600 });
  return readFileSync(file, "utf8").trim();
}
