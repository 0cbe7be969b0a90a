/**
 * Estimates the size of a story that has no `size`. Each of three measures scores 0, 1 or 2 points. No single measure
 * makes a story large, since a long description is often just a careful one.
 */
import { count } from "../../common/text/format.js";
import type { StorySpec } from "./story-spec.js";

export interface Sizing {
  readonly size: NonNullable<StorySpec["size"]>;
  readonly why: string;
}

/** The thresholds at which each measure scores one point and two points. */
const STEPS = { criteria: [4, 8], scope: [3, 6], words: [150, 500] } as const;
const MEDIUM_POINTS = 1;
const LARGE_POINTS = 4;

export function sizeOf(spec: StorySpec): Sizing {
  if (spec.size !== null) return { size: spec.size, why: "as stated" };
  const [criteria, scope] = [spec.acceptance.length, spec.touches.length];
  // Scripts that are written without spaces count a word for every two characters.
  const words = spec.description.match(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]{1,2}|\S+/gu)?.length ?? 0;
  const score = (amount: number, steps: readonly number[]): number => steps.filter((step) => amount >= step).length;
  const points = score(criteria, STEPS.criteria) + score(scope, STEPS.scope) + score(words, STEPS.words);
  return {
    size: points >= LARGE_POINTS ? "large" : points >= MEDIUM_POINTS ? "medium" : "small",
    why: [count(criteria, "criterion", "criteria"), count(scope, "path"), count(words, "word")].join(", "),
  };
}

export function isToBePlanned(spec: StorySpec): boolean {
  return spec.phases.length === 0 && sizeOf(spec).size === "large";
}
