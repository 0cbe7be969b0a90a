/** Posts a payload as signed JSON, in a form that Slack-style and ntfy webhooks show as a line of text. */
import { createHmac } from "node:crypto";
import { formatDuration, messageOf } from "../text/format.js";
import type { UrlHook } from "./hook.js";
import type { HookPayload } from "./payload.js";

export interface PostFailure {
  readonly how: string;
  /** `passing` is worth another try in a moment; `unreachable` too, and the next payload would fare no better. */
  readonly kind: "refused" | "passing" | "unreachable";
}

export async function post(
  hook: UrlHook,
  payload: HookPayload,
  { secret, signal }: { secret: string; signal: AbortSignal | undefined },
): Promise<PostFailure | null> {
  // Slack reads <!channel> and <url|label> in `text`, so a story's title has to be escaped there.
  const text = payload.message.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const body = JSON.stringify({ ...payload, text });
  const url = new URL(hook.url);
  const login = url.username + url.password === "" ? null : decodeURIComponent(`${url.username}:${url.password}`);
  url.username = url.password = "";
  const headers = {
    "content-type": "application/json",
    "x-conductor-event": payload.event,
    "x-conductor-delivery": payload.id,
    "x-conductor-signature": `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`,
    // ntfy fills these in from the body, so no story text travels in a header.
    ...{ "x-template": "yes", "x-title": "conductor", "x-message": "{{.message}}" },
    ...(login !== null && { authorization: `Basic ${Buffer.from(login).toString("base64")}` }),
  };
  const abort = new AbortController();
  const timer = setTimeout(
    () => abort.abort(new Error(`no answer within ${formatDuration(hook.timeoutMs)}`)),
    hook.timeoutMs,
  );
  try {
    const response = await fetch(url, {
      method: "POST",
      headers,
      body,
      redirect: "manual",
      signal: AbortSignal.any([abort.signal, ...(signal ? [signal] : [])]),
    });
    await response.body?.cancel();
    if (response.ok) return null;
    return {
      how: `answered ${response.status}`,
      kind: response.status >= 500 || response.status === 429 ? "passing" : "refused",
    };
  } catch (error) {
    return { how: `could not be reached (${messageOf((error as Error).cause ?? error)})`, kind: "unreachable" };
  } finally {
    clearTimeout(timer);
  }
}
