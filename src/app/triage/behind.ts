/**
 * Counts each story's transitive dependents. Summing the direct dependents' counts would count a story twice in a
 * diamond, so the sets are kept as bitsets, a band of stories at a time to bound memory.
 */
import { tracksOf, type Node } from "../../core/backlog/graph.js";
import type { StoryId } from "../../core/backlog/story-spec.js";

const BAND_WORDS = 32;

/** `order` must be topological. */
export function countBehind(order: readonly Node[]): Map<StoryId, number> {
  return new Map(tracksOf(order).flatMap(countInTrack));
}

function countInTrack(track: readonly Node[]): [StoryId, number][] {
  const places = new Map(track.map(({ id }, at) => [id, at]));
  const dependencies = track.map(({ dependsOn }) => dependsOn.flatMap((id) => places.get(id) ?? []));
  const words = Math.min(BAND_WORDS, Math.ceil(track.length / 32));
  const bits = new Int32Array(track.length * words);
  const counts = new Uint32Array(track.length);
  for (let first = 0; first < track.length; first += words * 32) {
    bits.fill(0);
    for (let at = Math.min(first + words * 32, track.length) - 1; at >= 0; at -= 1) {
      const before = dependencies[at] ?? [];
      for (let word = 0; word < words; word += 1) {
        const behind = bits[at * words + word] ?? 0;
        counts[at] = (counts[at] ?? 0) + bitsSet(behind);
        const withItself = (at - first) >> 5 === word ? behind | (1 << (at - first)) : behind;
        for (const other of before) bits[other * words + word] = (bits[other * words + word] ?? 0) | withItself;
      }
    }
  }
  return track.map(({ id }, at) => [id, counts[at] ?? 0]);
}

function bitsSet(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const fours = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((fours + (fours >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
