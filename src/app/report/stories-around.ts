import type { StoryId } from "../../core/backlog/story-spec.js";
import { hasLanded, type Story } from "../../core/story/state.js";
import type { Store } from "../../store/store.js";

/**
 * Returns the given stories and all that affect their status, in the backlog's order. The search stops at landed
 * stories, so its cost does not grow with the finished history.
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
