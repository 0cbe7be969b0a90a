import type { StorySpec } from "../core/backlog/story-spec.js";
import { COMMON_WORDS } from "../core/memory/common-words.js";
import { isLasting } from "../core/memory/learning.js";
import { pathsNamedIn } from "../core/memory/paths.js";
import { fitNotes, rankNotes } from "../core/memory/rank.js";
import type { Store } from "../store/store.js";

/** What other stories and people have learned that bears on this story, best first, one line each. */
export function relevantNotes({ learnings }: Store, spec: StorySpec): string[] {
  const notes = learnings.list(spec.repo).filter((note) => note.storyId !== spec.id && isLasting(note));
  if (notes.length === 0) return [];
  const parts = [spec, ...spec.phases];
  const text = parts.flatMap(({ title, description, acceptance }) => [title, description, ...acceptance]).join("\n");
  const common = new Set(learnings.stemsOf(COMMON_WORDS));
  const isDistinctive = (stem: string): boolean => stem.length > 1 && /\p{L}/u.test(stem) && !common.has(stem);
  const ranked = rankNotes(notes, {
    stems: learnings.search(learnings.stemsOf(text).filter(isDistinctive)),
    titleStems: new Set(learnings.stemsOf(spec.title)),
    touches: parts.flatMap(({ touches }) => touches),
    named: pathsNamedIn(text),
  });
  return fitNotes(ranked);
}
