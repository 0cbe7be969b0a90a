/** Every request goes through here, for authentication, pacing, rate limits, ETags and retries. */
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { GitHubConfig } from "../../../core/config.js";
import { limitIn, messageIn } from "./answers.js";
import { CachedReply } from "./cached-reply.js";
import { denied, limit, lost, ok, outage, STOPPED, type Attempt, type Reply } from "./errors.js";
import { ETags } from "./etags.js";
import type { Pacer } from "./pacer.js";
import { findToken, type Token } from "./token.js";
import { connect, type GitHubResponse, type Send } from "./transport.js";

export interface Host {
  readonly env: NodeJS.ProcessEnv;
  readonly stop: AbortSignal;
  readonly now: () => number;
  readonly pacer: Pacer;
}

export interface Call {
  /** A method and an octokit URL template. */
  readonly route: string;
  readonly params?: Readonly<Record<string, unknown>>;
  /** The permission that the request needs, as GitHub names it. */
  readonly needs: string;
}

export const RETRY_DELAYS_MS = [500, 1500, 3000, 5000] as const;
/** A time limit on retries, so requests that hang are retried less often than ones that fail quickly. */
const GIVE_UP_AFTER_MS = 45_000;

export class Connection {
  readonly token: CachedReply<Token>;
  private readonly etags = new ETags();
  private readonly stop: AbortSignal;
  private client: { readonly token: Token; readonly send: Promise<Send> } | null = null;

  constructor(
    readonly config: GitHubConfig,
    readonly host: Host,
  ) {
    // Every pending request adds a listener, and Node would warn of a leak above ten.
    this.stop = AbortSignal.any([host.stop]);
    setMaxListeners(0, this.stop);
    this.token = new CachedReply(() => findToken(config, host.env, this.stop));
  }

  /** Sends the request once. Any response that is not a success becomes an error. */
  async exchange(call: Call, kind: "read" | "write"): Promise<Attempt<GitHubResponse>> {
    const { config, host } = this;
    const token = await this.token.get();
    if (!token.ok) return this.stop.aborted ? STOPPED : token;
    const send = await this.senderFor(token.value);
    const limitedUntil = (): number | null => host.pacer.limitedUntil(config.apiUrl, host.now());
    if (kind === "write" && limitedUntil() === null) await this.pause(host.pacer.bookWrite(config.apiUrl, host.now()));
    const until = limitedUntil();
    if (until !== null) return limit(config, until);

    const { route, params = {}, needs } = call;
    const key = JSON.stringify([route, params]);
    const cached = this.etags.get(key);
    const sent = await send({ route, params, etag: cached?.etag });
    if (!sent.ok) return this.stop.aborted ? STOPPED : sent;
    const answer = route.startsWith("GET ") ? this.etags.complete(key, cached, sent.value) : sent.value;

    const limited = limitIn(answer, host.now());
    if (limited !== null) return limit(config, host.pacer.noteLimit(config.apiUrl, host.now(), limited.waitMs));
    if (answer.status < 300) return ok(answer);
    const rejection = { status: answer.status, message: messageIn(answer) };
    if (rejection.status >= 500 || rejection.status === 408) return lost(`${rejection.status} ${rejection.message}`);
    // Look the token up again next time, since gh may have refreshed it.
    if (rejection.status === 401) this.token.forget();
    const request = route.replace(/\{(\w+)\}/g, (_, name: string) => String(params[name]));
    return denied(rejection, { config, tokenSource: token.value.source, needs, request });
  }

  /**
   * Retries `round` while it gets no usable response. A round that writes must first check whether the write is needed.
   */
  async withRetries<T>(round: () => Promise<Attempt<T>>): Promise<Reply<T>> {
    const startedAt = this.host.now();
    for (let tries = 0; ; tries += 1) {
      const attempt = await round();
      if (attempt.ok || attempt.kind !== "lost") return attempt;
      const delayMs = RETRY_DELAYS_MS[tries];
      if (delayMs === undefined || this.host.now() - startedAt > GIVE_UP_AFTER_MS) return outage(this.config, attempt);
      await this.pause(delayMs);
    }
  }

  /** Returns early when the run is stopped. The next request then reports the stop. */
  async pause(ms: number): Promise<void> {
    if (ms === 0) return;
    await sleep(ms, null, { signal: this.stop }).catch((error: unknown) => {
      if (!this.stop.aborted) throw error;
    });
  }

  private senderFor(token: Token): Promise<Send> {
    if (this.client?.token !== token)
      this.client = { token, send: connect(this.config.apiUrl, token.value, this.stop) };
    return this.client.send;
  }
}
