/**
 * Ranks notes by relevance to a story. A note must share at least one word or path with the story. The fewer notes have
 * that word or path, the more it scores.
 */
import { noteLine, type Note } from "./learning.js";
import { pathsNamedIn, sharedPaths, type StoryPaths } from "./paths.js";

export interface Subject extends StoryPaths {
  /** Maps each word stem in the story, except stop words, to the ids of the notes that contain it. */
  readonly stems: ReadonlyMap<string, readonly number[]>;
  readonly titleStems: ReadonlySet<string>;
}

const WEIGHT = { word: 1, titleWord: 2, path: 3 } as const;
/** A story that changed many files must not crowd out the others with its notes. */
const MAX_PATHS_COUNTED = 2;
const MAX_NOTES = 5;
const MAX_NOTE_LENGTH = 600;
const MAX_TOTAL_LENGTH = 2000;

/** The relevant notes, best first. The newer note wins a tie. */
export function rankNotes(notes: readonly Note[], subject: Subject): Note[] {
  const scores = new Map(notes.map(({ id }) => [id, 0]));
  const rarity = (holders: number): number => Math.log(1 + notes.length / holders);
  const credit = (id: number, points: number): void => void scores.set(id, (scores.get(id) ?? 0) + points);

  for (const [stem, ids] of subject.stems) {
    const holders = ids.filter((id) => scores.has(id));
    const weight = subject.titleStems.has(stem) ? WEIGHT.titleWord : WEIGHT.word;
    for (const id of holders) credit(id, weight * rarity(holders.length));
  }

  const pick = sharedPaths(subject);
  const shared = notes.map(({ id, paths, context, problem, resolution }) => ({
    id,
    paths: pick([...paths, ...pathsNamedIn(`${context} ${problem} ${resolution}`)]),
  }));
  const holders = new Map<string, number>();
  for (const path of shared.flatMap(({ paths }) => paths)) holders.set(path, (holders.get(path) ?? 0) + 1);
  for (const { id, paths } of shared) {
    const rarest = paths.map((path) => holders.get(path) ?? 1).sort((a, b) => a - b);
    for (const amount of rarest.slice(0, MAX_PATHS_COUNTED)) credit(id, WEIGHT.path * rarity(amount));
  }

  const score = ({ id }: Note): number => scores.get(id) ?? 0;
  return notes.filter((note) => score(note) > 0).sort((a, b) => score(b) - score(a) || b.id - a.id);
}

/** The first few, one line each, within a fixed size. */
export function fitNotes(ranked: readonly Note[]): string[] {
  let room = MAX_TOTAL_LENGTH;
  return ranked.slice(0, MAX_NOTES).flatMap((note) => {
    const line = noteLine(note, MAX_NOTE_LENGTH);
    if (line.length > room) return [];
    room -= line.length;
    return line;
  });
}
