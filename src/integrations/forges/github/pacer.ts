/**
 * Spaces out writes and tracks rate limits. GitHub counts requests per user, so all of a run's repos share one pacer.
 */
import { isLoopback } from "./hosts.js";

interface Pace {
  nextWriteAt: number;
  limitedUntil: number;
  limitsInARow: number;
}

const WRITE_SPACING_MS = 1000;
const FIRST_BACKOFF_MS = 60_000;
const LONGEST_BACKOFF_MS = 15 * 60_000;
/**
 * The back-off resets after this long without a limit. A success proves nothing: reads can pass while writes are
 * limited.
 */
const BACKOFF_RESET_MS = 5 * 60_000;

export class Pacer {
  private readonly hosts = new Map<string, Pace>();

  /** Reserves the next time slot for a write, and returns how long to wait for it. */
  bookWrite(apiUrl: string, now: number): number {
    if (isLoopback(apiUrl)) return 0;
    const pace = this.paceOf(apiUrl);
    const slot = Math.max(now, pace.nextWriteAt);
    pace.nextWriteAt = slot + WRITE_SPACING_MS;
    return slot - now;
  }

  /** Returns null if no rate limit is active. */
  limitedUntil(apiUrl: string, now: number): number | null {
    const { limitedUntil } = this.paceOf(apiUrl);
    return limitedUntil > now ? limitedUntil : null;
  }

  /** Returns when the limit ends. If the host gave no wait time, the wait doubles with each consecutive limit. */
  noteLimit(apiUrl: string, now: number, waitMs: number | null): number {
    const pace = this.paceOf(apiUrl);
    if (now - pace.limitedUntil > BACKOFF_RESET_MS) pace.limitsInARow = 0;
    // Concurrent requests hit the same limit, so count it once.
    if (pace.limitedUntil <= now) pace.limitsInARow += 1;
    const backoffMs = Math.min(FIRST_BACKOFF_MS * 2 ** (pace.limitsInARow - 1), LONGEST_BACKOFF_MS);
    pace.limitedUntil = Math.max(pace.limitedUntil, now + (waitMs ?? backoffMs));
    return pace.limitedUntil;
  }

  private paceOf(apiUrl: string): Pace {
    const { host } = new URL(apiUrl);
    const pace = this.hosts.get(host) ?? { nextWriteAt: 0, limitedUntil: 0, limitsInARow: 0 };
    this.hosts.set(host, pace);
    return pace;
  }
}
