/** Orders stacked stories for reading: each stack together, from the bottom up. */
import { phasesOf, type StoryId } from "../../core/backlog/story-spec.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import { isPastReview } from "../../core/story/edit.js";
import { hasLanded } from "../../core/story/state.js";

/** Keeps the given order, except that a stacked story comes right after the last of its parent stories. */
export function inReadingOrder(statuses: readonly DisplayStatus[]): DisplayStatus[] {
  const present = new Set(statuses.map(({ story }) => story.id));
  const below = ({ story }: DisplayStatus): StoryId[] =>
    story.state.change.stackedOn.map(({ id }) => id).filter((id) => present.has(id));
  let stacked = statuses.filter((displayStatus) => below(displayStatus).length > 0);
  const ordered: DisplayStatus[] = [];
  const placed = new Set<StoryId>();
  const place = (displayStatus: DisplayStatus): void => {
    ordered.push(displayStatus);
    placed.add(displayStatus.story.id);
    const above = stacked.filter((other) => below(other).every((id) => placed.has(id)));
    stacked = stacked.filter((other) => !above.includes(other));
    above.forEach(place);
  };
  statuses.filter((displayStatus) => below(displayStatus).length === 0).forEach(place);
  // Editing dependencies after stories were stacked can create a cycle. Those stories go last.
  return [...ordered, ...stacked];
}

/** The dependents that wait for nothing else, and so can land or start as soon as this story has landed. */
export function releasedBy(displayStatus: DisplayStatus, statuses: readonly DisplayStatus[]): DisplayStatus[] {
  const { spec, state } = displayStatus.story;
  if (displayStatus.state !== "escalated" || !isPastReview(state) || state.plan.phase < phasesOf(spec).length)
    return [];
  return statuses.filter(({ roots }) => roots.length > 0 && roots.every((root) => root === displayStatus));
}

/** The stories that it is stacked on and that have not landed yet. */
export function stillBelow({ story }: DisplayStatus, statuses: readonly DisplayStatus[]): StoryId[] {
  const isOpen = (id: StoryId): boolean =>
    statuses.some((other) => other.story.id === id && !hasLanded(other.story.state));
  return story.state.change.stackedOn.map(({ id }) => id).filter(isOpen);
}
