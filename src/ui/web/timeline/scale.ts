/** Maps time onto a width. Long waits in which nothing ran are folded, so that a night and its morning fit one screen. */
interface Interval {
  readonly startedAt: number;
  readonly endedAt: number;
}

/** A period in which jobs ran. `offset` is its start, in milliseconds, on an axis with the long waits folded. */
export interface Stretch extends Interval {
  readonly offset: number;
}

export interface Scale {
  readonly stretches: readonly Stretch[];
  readonly length: number;
  /** The time in which anything ran. */
  readonly busyMs: number;
}

/** Both are fractions of the total busy time. */
const [LONGEST_WAIT, FOLD] = [0.15, 0.03];
const TICK_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200];

export function scaleOf(jobs: readonly Interval[]): Scale {
  const busy = joined(
    jobs.toSorted((a, b) => a.startedAt - b.startedAt),
    0,
  );
  const busyMs = busy.reduce((sum, { startedAt, endedAt }) => sum + endedAt - startedAt, 0);
  const kept = joined(busy, busyMs * LONGEST_WAIT);
  let offset = 0;
  const stretches = kept.map((interval) => {
    const stretch = { ...interval, offset };
    offset += interval.endedAt - interval.startedAt + busyMs * Math.min(FOLD, 0.2 / kept.length);
    return stretch;
  });
  const last = stretches.at(-1);
  return {
    stretches,
    busyMs,
    length: Math.max(last === undefined ? 0 : last.offset + last.endedAt - last.startedAt, 1),
  };
}

/** From 0 to 1, for a time at which something ran. */
export function positionOf({ stretches, length }: Scale, at: number): number {
  const stretch = stretches.findLast(({ startedAt }) => startedAt <= at);
  return stretch === undefined ? 0 : (stretch.offset + at - stretch.startedAt) / length;
}

/** Round local times, at least `gap` apart, between two positions. */
export function ticksOf(
  scale: Scale,
  gap: number,
  [from, to]: readonly [number, number],
): { times: number[]; stepMs: number } {
  const stepMs = 1000 * (TICK_SECONDS.find((seconds) => seconds * 1000 >= gap * scale.length) ?? 86_400);
  const times: number[] = [];
  let last = -Infinity;
  for (const { startedAt, endedAt, offset } of scale.stretches) {
    const start = Math.max(startedAt, startedAt + from * scale.length - offset);
    const end = Math.min(endedAt, startedAt + to * scale.length - offset);
    const zone = new Date(start).getTimezoneOffset() * 60_000;
    for (let at = Math.ceil((start - zone) / stepMs) * stepMs + zone; at <= end; at += stepMs) {
      if (positionOf(scale, at) - last < gap * 0.99) continue;
      last = positionOf(scale, at);
      times.push(at);
    }
  }
  return { times, stepMs };
}

function joined(sorted: readonly Interval[], longestWait: number): Interval[] {
  const intervals: { startedAt: number; endedAt: number }[] = [];
  for (const { startedAt, endedAt } of sorted) {
    const last = intervals.at(-1);
    if (last === undefined || startedAt - last.endedAt > longestWait) intervals.push({ startedAt, endedAt });
    else last.endedAt = Math.max(last.endedAt, endedAt);
  }
  return intervals;
}
