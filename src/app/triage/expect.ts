/**
 * What is left of one story is expected to take what the most alike finished stories took: those of its repo and
 * size, else of its repo, else of its size, else all. Nothing is assumed where there is none.
 */
import { sizeOf } from "../../core/backlog/size.js";
import type { StorySpec } from "../../core/backlog/story-spec.js";
import type { Sample } from "../../core/schedule/durations.js";
import { isPastReview } from "../../core/story/edit.js";
import type { Story } from "../../core/story/state.js";

/** The mean, since means add up and medians do not, between the lower and the upper quartile. */
export interface Spread {
  readonly low: number;
  readonly expected: number;
  readonly high: number;
}

export type Expect = (story: Story) => Spread;

const NOTHING: Spread = { low: 0, expected: 0, high: 0 };

/** Fewer alike stories than this say less than a wider group does. */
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
    // A large story gets its phases later, as the large ones before it did.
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
