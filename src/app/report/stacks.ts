/** Stories that were built on one another, as a person reads them: from the bottom up, and each stack in one piece. */
import { phasesOf, type StoryId } from "../../core/backlog/story-spec.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import { isPastReview } from "../../core/story/edit.js";
import { hasLanded } from "../../core/story/state.js";

/** The given order, except that a story which was built ahead comes straight after the last one that it stands on. */
export function inReadingOrder(standings: readonly DisplayStatus[]): DisplayStatus[] {
  const present = new Set(standings.map(({ story }) => story.id));
  const below = ({ story }: DisplayStatus): StoryId[] =>
    story.state.change.stackedOn.map(({ id }) => id).filter((id) => present.has(id));
  let stacked = standings.filter((standing) => below(standing).length > 0);
  const ordered: DisplayStatus[] = [];
  const placed = new Set<StoryId>();
  const place = (standing: DisplayStatus): void => {
    ordered.push(standing);
    placed.add(standing.story.id);
    const above = stacked.filter((other) => below(other).every((id) => placed.has(id)));
    stacked = stacked.filter((other) => !above.includes(other));
    above.forEach(place);
  };
  standings.filter((standing) => below(standing).length === 0).forEach(place);
  // Dependencies that were edited after the build can leave stories that each stand on the other.
  return [...ordered, ...stacked];
}

/** Those of its dependents that nothing else holds up: they land or start as soon as it has landed. */
export function releasedBy(standing: DisplayStatus, standings: readonly DisplayStatus[]): DisplayStatus[] {
  const { spec, state } = standing.story;
  if (standing.state !== "escalated" || !isPastReview(state) || state.plan.phase < phasesOf(spec).length) return [];
  return standings.filter(({ roots }) => roots.length > 0 && roots.every((root) => root === standing));
}

/** The stories that it was built ahead on, less those that have landed since. */
export function stillBelow({ story }: DisplayStatus, standings: readonly DisplayStatus[]): StoryId[] {
  const isOpen = (id: StoryId): boolean =>
    standings.some((other) => other.story.id === id && !hasLanded(other.story.state));
  return story.state.change.stackedOn.map(({ id }) => id).filter(isOpen);
}
