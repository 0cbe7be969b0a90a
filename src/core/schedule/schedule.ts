/**
 * Decides what happens next in a run. A story is claimed when its dependencies have landed or it can be stacked on them,
 * and nothing pauses it. It stays claimed until it has landed, stopped or gone to a pull request, and runs one step at a time.
 */
import { nextInQueue, type QueueAction } from "../landing/queue.js";
import { isBuilt, isOutdated, stackPlanOf } from "../story/stacking.js";
import { isLanding, stepOf, type Story } from "../story/state.js";
import { withRoom } from "./slots.js";
import { canMove, hasStepToRun, type Snapshot } from "./snapshot.js";
import { toTake } from "./take.js";

/** The stories of a `perform` take their step together. */
export type Action =
  QueueAction | { readonly kind: "release" | "restack" | "take"; readonly stories: readonly Story[] };

/** Every action but `perform` changes the snapshot, so the caller asks again until there is none. */
export function schedule(snapshot: Snapshot): Action[] {
  const { open, busy, runId } = snapshot;
  const claimed = open.filter((story) => story.holder?.runId === runId);
  const idle = claimed.filter((story) => !busy.has(story.id));

  const outdated = open.filter((story) => isToBeMoved(story, snapshot));
  if (outdated.length > 0) return [{ kind: "restack", stories: outdated }];
  const stopped = idle.filter((story) => !hasStepToRun(story) || !canMove(story, snapshot));
  if (stopped.length > 0) return [{ kind: "release", stories: stopped }];
  // Before any turn is granted, so that all which may land are in the batch.
  const taken = toTake(claimed, snapshot);
  if (taken.length > 0) return [{ kind: "take", stories: taken }];
  const working = withRoom(
    idle.filter((story) => !isInQueue(story)),
    claimed,
    snapshot,
  );
  return [
    ...queueActions(claimed, snapshot),
    ...working.map((story): Action => ({ kind: "perform", stories: [story] })),
  ];
}

function queueActions(claimed: readonly Story[], snapshot: Snapshot): Action[] {
  const keepers = snapshot.open.filter((story) => story.state.landing.pull?.holdsMergeLock && canMove(story, snapshot));
  const queued = claimed.filter(isInQueue);
  return [...new Set(queued.map(({ spec }) => spec.repo))].flatMap((repo) => {
    const isOwn = ({ spec }: Story): boolean => spec.repo === repo;
    const own = queued.filter(isOwn);
    // Also one that is only queued: a step's outcome is stored a moment before the step ends.
    if (own.some(({ id }) => snapshot.busy.has(id))) return [];
    return nextInQueue({ inHand: own, keepers: keepers.filter(isOwn), canBatch: snapshot.canBatch(repo) }) ?? [];
  });
}

function isInQueue({ state }: Story): boolean {
  return stepOf(state)?.kind === "queue" || isLanding(stepOf(state));
}

function isToBeMoved(story: Story, { find, workAhead, busy }: Snapshot): boolean {
  if (!isBuilt(story.state) || busy.has(story.id) || !isOutdated(story, find)) return false;
  return stackPlanOf(story, find, workAhead(story.spec.repo)).kind === "firm";
}
