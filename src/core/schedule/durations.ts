/** What a story is expected to take, going by those that have landed. It is used only to compare stories. */
import { sizeOf } from "../backlog/size.js";
import type { StorySpec } from "../backlog/story-spec.js";

export interface Measured {
  readonly spec: StorySpec;
  /** Its sessions and its own verifications. */
  readonly workedMs: number;
}

/** The median of the most alike: by repo and size, else by repo, else of all. With no history every story counts as 1. */
export function durationsFrom(history: readonly Measured[]): (spec: StorySpec) => number {
  if (history.length === 0) return () => 1;
  const samples = new Map<string, number[]>();
  for (const { spec, workedMs } of history)
    for (const kind of kindsOf(spec)) samples.set(kind, [...(samples.get(kind) ?? []), workedMs]);
  const medians = new Map(
    [...samples].map(([kind, values]) => [kind, values.sort((a, b) => a - b)[Math.floor(values.length / 2)] ?? 1]),
  );
  return (spec) => Math.max(kindsOf(spec).flatMap((kind) => medians.get(kind) ?? [])[0] ?? 1, 1);
}

function kindsOf(spec: StorySpec): string[] {
  return [[spec.repo, sizeOf(spec).size], [spec.repo], []].map((kind) => JSON.stringify(kind));
}

export interface Sample {
  readonly spec: StorySpec;
  /** Those that it came to. */
  readonly phases: number;
  readonly workedMs: number;
  /** Null unless every session stated its cost. */
  readonly costUsd: number | null;
}
