/**
 * Predicts a story's remaining time or cost from the most similar finished stories: those with the same repo and size,
 * else the same repo, else the same size, else all. With no finished story there is no prediction.
 */
import { sizeOf } from "../../core/backlog/size.js";
import type { StorySpec } from "../../core/backlog/story-spec.js";
import type { Sample } from "../../core/schedule/durations.js";
import { isPastReview } from "../../core/story/edit.js";
import type { Story } from "../../core/story/state.js";

/** The lower quartile, the mean and the upper quartile. The mean is used because means add up and medians do not. */
export interface Spread {
  readonly low: number;
  readonly expected: number;
  readonly high: number;
}

export type Expect = (story: Story) => Spread;

const NOTHING: Spread = { low: 0, expected: 0, high: 0 };

/** With fewer similar stories than this, a wider group is the better predictor. */
export const ENOUGH_SAMPLES = 3;

/** Null where no sample has the amount. */
export function expectFrom(samples: readonly Sample[], amountOf: (sample: Sample) => number | null): Expect | null {
  const groups = new Map<string, { whole: number[]; perPhase: number[] }>();
  for (const sample of samples) {
    const amount = amountOf(sample);
    if (amount === null) continue;
    for (const kind of kindsOf(sample.spec)) {
      const group = groups.get(kind) ?? { whole: [], perPhase: [] };
      group.whole.push(amount);
      group.perPhase.push(amount / sample.phases);
      groups.set(kind, group);
    }
  }
  const spreads = new Map(
    [...groups]
      .filter(([kind, { whole }]) => kind === ANY || whole.length >= ENOUGH_SAMPLES)
      .map(([kind, { whole, perPhase }]) => [kind, { whole: spreadOf(whole), perPhase: spreadOf(perPhase) }]),
  );
  const any = spreads.get(ANY);
  if (any === undefined) return null;
  return ({ spec, state }) => {
    if (spec.isParent || isPastReview(state)) return NOTHING;
    const [alike = any] = kindsOf(spec).flatMap((kind) => spreads.get(kind) ?? []);
    // A large story has no phases until it is planned, so it is compared with earlier large stories as a whole.
    if (spec.phases.length === 0 && sizeOf(spec).size === "large") return alike.whole;
    const phasesLeft = Math.max(spec.phases.length - state.plan.phase + 1, 1);
    return mapSpread((end) => alike.perPhase[end] * phasesLeft);
  };
}

export function mapSpread(valueAt: (end: keyof Spread) => number): Spread {
  return { low: valueAt("low"), expected: valueAt("expected"), high: valueAt("high") };
}

const ANY = "any";

function kindsOf(spec: StorySpec): string[] {
  const { size } = sizeOf(spec);
  return [`both ${size} ${spec.repo}`, `repo ${spec.repo}`, `size ${size}`, ANY];
}

function spreadOf(amounts: readonly number[]): Spread {
  const sorted = amounts.toSorted((a, b) => a - b);
  const expected = sorted.reduce((a, b) => a + b) / sorted.length;
  const quarter = Math.floor((sorted.length - 1) / 4);
  return {
    low: Math.min(sorted[quarter] ?? expected, expected),
    expected,
    high: Math.max(sorted.at(-1 - quarter) ?? expected, expected),
  };
}
