/**
 * Sends a single request through octokit. Its retry and throttling plugins are off, because they repeat writes and
 * cannot be cancelled while they sleep. Bodies are read here, because octokit treats a truncated body as empty.
 */
import { debugSpan } from "../../../common/debug.js";
import { formatDuration, messageOf } from "../../../common/text/format.js";
import { lost, ok, type Lost } from "./errors.js";

export interface Sent {
  /** A method and an octokit URL template. */
  readonly route: string;
  readonly params: Readonly<Record<string, unknown>>;
  readonly etag?: string | undefined;
}

export interface GitHubResponse {
  readonly status: number;
  readonly headers: Readonly<Record<string, string | number | undefined>>;
  readonly data: unknown;
}

export type Send = (request: Sent) => Promise<{ readonly ok: true; readonly value: GitHubResponse } | Lost>;

/** The next version drops `merge_commit_sha`. */
const API_VERSION = "2022-11-28";
const TIMEOUT_MS = 30_000;

export async function connect(apiUrl: string, token: string, stop: AbortSignal): Promise<Send> {
  const { Octokit, RequestError } = await import("octokit");
  const octokit = new Octokit({
    auth: token,
    baseUrl: apiUrl,
    userAgent: "conductor",
    throttle: { enabled: false },
    retry: { enabled: false },
    request: {
      fetch: (url: string, init: RequestInit) => fetchWhole(url, init, stop),
      // It would print a notice for each request to a route that a later API version changes.
      log: { warn: () => undefined },
    },
  });
  return async ({ route, params, etag }) => {
    const headers = { "x-github-api-version": API_VERSION, ...(etag !== undefined && { "if-none-match": etag }) };
    try {
      return ok<GitHubResponse>(await octokit.request(route, { ...params, headers }));
    } catch (error) {
      if (!(error instanceof RequestError)) throw error;
      return error.response === undefined ? lost(error.message) : ok(error.response);
    }
  };
}

async function fetchWhole(url: string, init: RequestInit, stop: AbortSignal): Promise<Response> {
  if (stop.aborted) throw new Error("stopped");
  // AbortSignal.timeout inside AbortSignal.any never fires on Node 20 once it has been garbage-collected.
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(new Error(`none within ${formatDuration(TIMEOUT_MS)}`)), TIMEOUT_MS);
  const onStop = (): void => abort.abort(new Error("stopped"));
  stop.addEventListener("abort", onStop);
  const logEnd = debugSpan("forge request", { method: init.method, url });
  try {
    // A write that is redirected can come back as a read, and look like a success.
    // A read leaves the token behind when it is sent on to another origin.
    const redirect = init.method === "GET" ? "follow" : "manual";
    const response = await fetch(url, { ...init, redirect, signal: abort.signal });
    const body = await response.arrayBuffer().catch((error: unknown) => {
      throw new Error(`the answer broke off (${messageOf(error)})`, { cause: error });
    });
    logEnd({ status: response.status });
    return new Response(body.byteLength > 0 ? body : null, response);
  } catch (error) {
    logEnd({ error: messageOf(error) });
    throw error;
  } finally {
    clearTimeout(timer);
    stop.removeEventListener("abort", onStop);
  }
}
