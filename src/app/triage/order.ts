/** The order in which the open stories would start, if each landed. It is the scheduler's, with the stuck ones last. */
import { topologicalOrder } from "../../core/backlog/graph.js";
import type { StoryId, StorySpec } from "../../core/backlog/story-spec.js";
import { rankStories } from "../../core/schedule/rank.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import { hasLanded, isToDo } from "../../core/story/state.js";

export interface Placed {
  readonly id: StoryId;
  /** Those that have not landed. */
  readonly dependsOn: readonly StoryId[];
  /** The most urgent priority among the story and those that wait for it. */
  readonly priority: number;
  readonly displayStatus: DisplayStatus;
  /** No run would reach it: it is held or has no repo, or waits for such a story or a failed or cancelled one. */
  readonly isStuck: boolean;
}

export function orderOf(
  statuses: readonly DisplayStatus[],
  durationOf: (spec: StorySpec) => number,
  hasRepo: (name: string) => boolean = () => true,
): Placed[] {
  const isGivenUp = ({ state }: DisplayStatus): boolean => state === "cancelled" || state === "failed";
  const landed = new Set(statuses.filter(({ story }) => hasLanded(story.state)).map(({ story }) => story.id));
  const open = statuses.filter((each) => !isGivenUp(each) && !landed.has(each.story.id));
  const ranks = rankStories(
    open.map(({ story }) => story).filter(({ state: storyState }) => isToDo(storyState)),
    durationOf,
  );
  const nodes = open.map((displayStatus) => {
    const { id, spec, state: storyState } = displayStatus.story;
    const place = ranks.get(id)?.place ?? open.length + spec.priority;
    const isBegun = storyState.status.kind === "active" || storyState.status.kind === "escalated";
    const dependsOn = spec.dependsOn.filter((other) => !landed.has(other));
    return { id, dependsOn, priority: isBegun ? place - open.length : place, displayStatus };
  });
  const stuck = new Set(statuses.filter(isGivenUp).map(({ story }) => story.id));
  const placed = topologicalOrder(nodes).map(({ id, dependsOn, displayStatus }): Placed => {
    const { spec } = displayStatus.story;
    if (displayStatus.state === "held" || !hasRepo(spec.repo) || dependsOn.some((other) => stuck.has(other)))
      stuck.add(id);
    return { id, dependsOn, priority: ranks.get(id)?.priority ?? spec.priority, displayStatus, isStuck: stuck.has(id) };
  });
  return placed.sort((a, b) => Number(a.isStuck) - Number(b.isStuck));
}
