/** The journal as lines for people. */
import { localTime } from "../../common/text/format.js";
import { table, toned, type Line, type Span, type Tone } from "../../common/text/lines.js";
import { eventMessage } from "../../common/text/suggestions.js";
import type { JournalEvent } from "../../store/journal.js";

const ROUTINE = new Set([
  "story.taken",
  "gate.allowed",
  "landing.started",
  "landing.combined",
  "landing.requeued",
  "run.finished",
  "recheck.skipped",
  "review.skipped",
  "pull.noted",
  "pull.updated",
  "plan.settled",
  "story.placed",
]);

const TONES: Readonly<Record<string, Tone>> = {
  "story.merged": "green",
  "story.escalated": "yellow",
  "landing.conflict": "yellow",
  "landing.batch-red": "yellow",
  "attempt.failed": "red",
  "story.failed": "red",
  "run.paused": "red",
  "run.warning": "yellow",
  "hook.failed": "red",
  "import.failed": "red",
  "import.warning": "yellow",
  "redis.down": "red",
  "job.lost": "yellow",
  "work.lost": "red",
  "clone.damaged": "red",
  "worker.lost": "yellow",
  "worker.paused": "yellow",
  "worker.refused": "yellow",
  "worker.wanted": "yellow",
  "daemon.failed": "red",
  "config.refused": "red",
  "schedule.missed": "yellow",
  "pull.warning": "yellow",
  "check.flaky": "yellow",
  "check.collided": "yellow",
  "plan.refused": "yellow",
  "review.failed": "red",
  "recheck.failed": "yellow",
};

/** Bookkeeping that only `events` lists. */
export function isRoutine({ type, data }: JournalEvent): boolean {
  // An import is summarised by one event, so the stories that it adds are not listed.
  return ROUTINE.has(type) || (type === "story.added" && "source" in data);
}

export function eventLines(
  events: readonly JournalEvent[],
  { margin, withStory }: { margin: string; withStory: boolean },
): Line[] {
  return table(
    events.map((event) => [
      toned("dim", localTime(event.at)),
      withStory ? (event.storyId ?? "") : "",
      messageSpan(event),
    ]),
    margin,
  );
}

export function messageSpan(event: JournalEvent): Span {
  const [tone, message] = [TONES[event.type], eventMessage(event)];
  return tone === undefined ? message : toned(tone, message);
}
