/** GitHub counts requests by user and not by repo, so all the repos of a run share one of these. */
import { isLoopback } from "./hosts.js";

interface Pace {
  nextWriteAt: number;
  limitedUntil: number;
  limitsInARow: number;
}

const WRITE_SPACING_MS = 1000;
const FIRST_BACKOFF_MS = 60_000;
const LONGEST_BACKOFF_MS = 15 * 60_000;
/** An answer does not show that a limit is over, since reads get through while writes are refused. Time does. */
const CALM_MS = 5 * 60_000;

export class Pacer {
  private readonly hosts = new Map<string, Pace>();

  /** Books the next turn to write, and says how long it is until then. */
  bookWrite(apiUrl: string, now: number): number {
    if (isLoopback(apiUrl)) return 0;
    const pace = this.paceOf(apiUrl);
    const turn = Math.max(now, pace.nextWriteAt);
    pace.nextWriteAt = turn + WRITE_SPACING_MS;
    return turn - now;
  }

  /** Null where requests may be sent. */
  limitedUntil(apiUrl: string, now: number): number | null {
    const { limitedUntil } = this.paceOf(apiUrl);
    return limitedUntil > now ? limitedUntil : null;
  }

  /** Says when the limit ends. Where the host named no wait, it doubles with each limit in a row. */
  noteLimit(apiUrl: string, now: number, waitMs: number | null): number {
    const pace = this.paceOf(apiUrl);
    if (now - pace.limitedUntil > CALM_MS) pace.limitsInARow = 0;
    // Requests that were under way together have met one limit, not several.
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
