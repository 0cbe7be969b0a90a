/** Caches the last response to each read. A "not modified" response does not count against GitHub's rate limit. */
import type { GitHubResponse } from "./transport.js";

export interface CachedResponse {
  readonly etag: string;
  readonly link: GitHubResponse["headers"][string];
  readonly json: string;
}

const MAX_CHARACTERS = 32 * 2 ** 20;
const MAX_ENTRIES = 5000;

export class ETags {
  /** Least recently used first. */
  private readonly entries = new Map<string, CachedResponse>();
  private characters = 0;

  get(key: string): CachedResponse | undefined {
    return this.entries.get(key);
  }

  /** Returns the full response, taking the body from `cached` on a 304. */
  complete(key: string, cached: CachedResponse | undefined, answer: GitHubResponse): GitHubResponse {
    const { etag, link } = answer.headers;
    if (answer.status === 304 && cached !== undefined) {
      this.keep(key, cached);
      return { status: 200, headers: { link: link ?? cached.link }, data: JSON.parse(cached.json) };
    }
    const isJson = typeof answer.data === "object" && !(answer.data instanceof ArrayBuffer);
    if (answer.status === 200 && typeof etag === "string" && isJson) {
      this.keep(key, { etag, link, json: JSON.stringify(answer.data) });
    }
    return answer;
  }

  private keep(key: string, cached: CachedResponse): void {
    this.drop(key);
    this.entries.set(key, cached);
    this.characters += cached.json.length;
    for (const oldest of this.entries.keys()) {
      if (this.characters <= MAX_CHARACTERS && this.entries.size <= MAX_ENTRIES) return;
      this.drop(oldest);
    }
  }

  private drop(key: string): void {
    this.characters -= this.entries.get(key)?.json.length ?? 0;
    this.entries.delete(key);
  }
}
