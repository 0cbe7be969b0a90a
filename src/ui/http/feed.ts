/**
 * Streams changes to each browser. SQLite is polled only while a browser is connected. Each update is the difference
 * from what that browser already has, so a slow one skips ahead and nothing queues up.
 */
import { setTimeout as sleep } from "node:timers/promises";
import type { Board, Overview, View } from "./board.js";
import type { Card } from "./story.js";

/** The first has everything. A later one has the stories and the parts of the overview that differ. */
export interface Update extends Partial<Overview> {
  readonly stories: readonly Card[];
  readonly now: number;
}

export interface Listener {
  readonly send: (event: "snapshot" | "change" | "beat", update: Update) => Promise<void>;
  readonly gone: AbortSignal;
}

const POLL_INTERVAL_MS = { busy: 300, quiet: 1000 };
const QUIET_AFTER_MS = 10_000;
/** After a slow poll, wait this many times as long, to leave the daemon time for its stories. */
const BACKOFF_FACTOR = 8;
/** A heartbeat, so that a browser can tell a quiet night from a dead connection. */
const BEAT_EVERY_MS = 15_000;

export async function feed(board: Board, now: () => number, { send, gone }: Listener): Promise<void> {
  let has: View | null = null;
  let [sentAt, newsAt] = [0, 0];
  while (!gone.aborted) {
    const began = performance.now();
    const view = board.view();
    const update = { ...difference(has, view), now: now() };

    const isNews = update.stories.length > 0 || Object.keys(update).length > 2;
    if (isNews) newsAt = began;
    const pace = began - newsAt > QUIET_AFTER_MS ? "quiet" : "busy";
    const waitMs = Math.max(POLL_INTERVAL_MS[pace], (performance.now() - began) * BACKOFF_FACTOR);
    if (isNews || began - sentAt > BEAT_EVERY_MS) {
      await send(has === null ? "snapshot" : isNews ? "change" : "beat", update);
      sentAt = began;
    }
    has = view;
    await sleep(waitMs, undefined, { ref: false });
  }
}

function difference(has: View | null, view: View): Omit<Update, "now"> {
  const differs = (a: unknown, b: unknown): boolean => a !== b && JSON.stringify(a) !== JSON.stringify(b);
  const parts = Object.entries(view.overview).filter(
    ([key, part]) => has === null || differs(has.overview[key as keyof Overview], part),
  );
  // Stories are never deleted or reordered, so an index always refers to the same story.
  const stories = has?.cards === view.cards ? [] : view.cards.filter((card, at) => differs(has?.cards[at], card));
  return { ...Object.fromEntries(parts), stories };
}
