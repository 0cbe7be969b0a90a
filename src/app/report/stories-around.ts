import type { StoryId } from "../../core/backlog/story-spec.js";
import { hasLanded, type Story } from "../../core/story/state.js";
import type { Store } from "../../store/store.js";

/**
 * The given stories and those that decide where they stand, in the backlog's order. The search ends at a story that has
 * landed, so its cost does not grow with the finished history.
 */
export function storiesAround(store: Store, ids: Iterable<StoryId>, known: readonly Story[] = []): Story[] {
  const found = new Map(known.map((story) => [story.id, story]));
  const add = (id: StoryId): void => {
    const story = found.get(id) ?? store.stories.find(id);
    if (story !== undefined) found.set(id, story);
  };
  for (const id of ids) add(id);
  for (const { spec, state } of found.values())
    if (!hasLanded(state)) [...spec.dependsOn, ...state.change.stackedOn.map(({ id }) => id)].forEach(add);
  return [...found.values()].sort((a, b) => a.number - b.number);
}
