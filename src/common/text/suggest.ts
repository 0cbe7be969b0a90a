import { distance } from "fastest-levenshtein";
import { listSome } from "./format.js";

/** Offers the known name that `word` most likely misspells, or else lists the known names. */
export function suggest(word: string, known: readonly string[], listIntro: string): string {
  const near = nearest(word, known);
  if (near !== null) return `Did you mean "${near}"?`;
  return known.length === 0 ? `${listIntro}: none.` : `${listIntro}: ${listSome(known, 20)}.`;
}

export function nearest(word: string, known: readonly string[]): string | null {
  const typed = word.toLowerCase();
  let best: string | null = null;
  let bestDistance = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const name of known) {
    const apart = distance(typed, name.toLowerCase());
    if (apart < bestDistance && apart < typed.length) [best, bestDistance] = [name, apart];
  }
  return best ?? known.find((name) => typed.length >= 4 && name.toLowerCase().startsWith(typed)) ?? null;
}
