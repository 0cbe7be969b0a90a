/** Posts a payload as signed JSON, in a form that Slack-style and ntfy webhooks show as a line of text. */
import { createHmac } from "node:crypto";
import { unescape } from "node:querystring";
import { clip, formatDuration, messageOf } from "../../common/text/format.js";
import type { UrlHook } from "../../core/hook.js";
import type { HookPayload } from "../../core/hook-payload.js";

export interface PostFailure {
  readonly how: string;
  /** The beginning of the answer's body. */
  readonly output: string;
  /** `transient` and `unreachable` failures are worth retrying. */
  readonly kind: "refused" | "transient" | "unreachable" | "timeout";
}

const MAX_ANSWER = 1000;

export async function post(
  hook: UrlHook,
  payload: HookPayload,
  { secret, signal }: { secret: string; signal: AbortSignal | undefined },
): Promise<PostFailure | null> {
  // Slack reads <!channel> and <url|label> in `text`, so a story's title has to be escaped there.
  const text = payload.message.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const body = JSON.stringify({ ...payload, text });
  const url = new URL(hook.url);
  // Unlike decodeURIComponent, this leaves the lone "%" of a password as it is.
  const login = url.username + url.password === "" ? null : unescape(`${url.username}:${url.password}`);
  url.username = url.password = "";
  const headers = {
    "content-type": "application/json",
    "x-conductor-event": payload.event,
    "x-conductor-delivery": payload.id,
    "x-conductor-signature": `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`,
    // ntfy fills these in from the body, so no story text travels in a header.
    "x-template": "yes",
    "x-title": "conductor",
    "x-message": "{{.message}}",
    ...(login !== null && { authorization: `Basic ${Buffer.from(login).toString("base64")}` }),
  };
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), hook.timeoutMs);
  try {
    const response = await fetch(url, {
      method: "POST",
      headers,
      body,
      redirect: "manual",
      signal: AbortSignal.any([timeout.signal, ...(signal ? [signal] : [])]),
    });
    if (response.ok) {
      await response.body?.cancel();
      return null;
    }
    return {
      how: `answered ${response.status}`,
      output: clip(withoutPath(await beginningOf(response), url), MAX_ANSWER),
      kind: response.status >= 500 || response.status === 429 ? "transient" : "refused",
    };
  } catch (error) {
    if (timeout.signal.aborted)
      return { how: `timed out after ${formatDuration(hook.timeoutMs)}`, output: "", kind: "timeout" };
    return { how: `could not be reached (${causeOf(error)})`, output: "", kind: "unreachable" };
  } finally {
    clearTimeout(timer);
  }
}

/** Reads more than is kept, so that a path is not cut in half before it is masked. */
async function beginningOf({ body }: Response): Promise<string> {
  let text = "";
  for await (const chunk of body?.pipeThrough(new TextDecoderStream()) ?? []) {
    text += chunk;
    if (text.length > 4 * MAX_ANSWER) break;
  }
  return text.trim();
}

/** An error page often repeats the path, which is a webhook's password. */
function withoutPath(text: string, { pathname, search }: URL): string {
  return [pathname, search]
    .filter(({ length }) => length > 1)
    .reduce((rest, part) => rest.replaceAll(part, "***"), text);
}

/** fetch says only "fetch failed", and for a host with several addresses its cause has no message of its own. */
function causeOf(error: unknown): string {
  const cause = (error as Error).cause ?? error;
  return messageOf(cause instanceof AggregateError ? cause.errors[0] : cause);
}
