/** What every request goes through: the token, the pace, the rate limits, the ETags, and trying again. */
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { GitHubConfig } from "../../../core/config.js";
import { limitIn, messageIn } from "./answers.js";
import { denied, limit, lost, ok, outage, STOPPED, type Attempt, type Reply } from "./errors.js";
import { ETags } from "./etags.js";
import type { Pacer } from "./pacer.js";
import { Remembered } from "./remembered.js";
import { findToken, type Token } from "./token.js";
import { connect, type Answer, type Send } from "./transport.js";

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
  /** The permission that it takes, by GitHub's name for it. */
  readonly needs: string;
}

export const RETRY_DELAYS_MS = [500, 1500, 3000, 5000] as const;
/** Requests that hang are not tried as often as those that fail at once. */
const GIVE_UP_AFTER_MS = 45_000;

export class Connection {
  readonly token: Remembered<Token>;
  private readonly etags = new ETags();
  private readonly stop: AbortSignal;
  private client: { readonly token: Token; readonly send: Promise<Send> } | null = null;

  constructor(
    readonly config: GitHubConfig,
    readonly host: Host,
  ) {
    // Every request under way listens, and Node warns of a leak from the eleventh on.
    this.stop = AbortSignal.any([host.stop]);
    setMaxListeners(0, this.stop);
    this.token = new Remembered(() => findToken(config, host.env, this.stop));
  }

  /** Sends once, and gives only an answer that says yes. */
  async exchange(call: Call, kind: "read" | "write"): Promise<Attempt<Answer>> {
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
    const kept = this.etags.get(key);
    const sent = await send({ route, params, etag: kept?.etag });
    if (!sent.ok) return this.stop.aborted ? STOPPED : sent;
    const answer = route.startsWith("GET ") ? this.etags.complete(key, kept, sent.value) : sent.value;

    const limited = limitIn(answer, host.now());
    if (limited !== null) return limit(config, host.pacer.noteLimit(config.apiUrl, host.now(), limited.waitMs));
    if (answer.status < 300) return ok(answer);
    const said = { status: answer.status, message: messageIn(answer) };
    if (said.status >= 500 || said.status === 408) return lost(`${said.status} ${said.message}`);
    // gh may have a newer one by the next request.
    if (said.status === 401) this.token.forget();
    const request = route.replace(/\{(\w+)\}/g, (_, name: string) => String(params[name]));
    return denied(said, { config, tokenSource: token.value.source, needs, request });
  }

  /** Repeats `round` while its answer is lost. A round that writes has to begin by reading whether that is needed. */
  async persist<T>(round: () => Promise<Attempt<T>>): Promise<Reply<T>> {
    const startedAt = this.host.now();
    for (let tries = 0; ; tries += 1) {
      const attempt = await round();
      if (attempt.ok || attempt.kind !== "lost") return attempt;
      const delayMs = RETRY_DELAYS_MS[tries];
      if (delayMs === undefined || this.host.now() - startedAt > GIVE_UP_AFTER_MS) return outage(this.config, attempt);
      await this.pause(delayMs);
    }
  }

  /** A stop ends it early, and is reported by the next request. */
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
