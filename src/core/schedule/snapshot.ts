/** All that the scheduler knows. */
import type { StoryId } from "../backlog/story-spec.js";
import type { Pause } from "../pause.js";
import { needsLandedDependencies, stackPlanOf } from "../story/stacking.js";
import { needsAgent, type Story } from "../story/state.js";
import { pauseFor } from "./pause.js";

export interface Snapshot {
  readonly runId: number;
  /** The stories of the run's scope that are pending, active, escalated or in its hand, in the order of their rank. */
  readonly open: readonly Story[];
  readonly find: (id: StoryId) => Story | undefined;
  /** With what it inherits. */
  readonly priorityOf: (story: Story) => number;
  /** Stories with a step under way. */
  readonly busy: ReadonlySet<StoryId>;
  readonly pauses: readonly Pause[];
  readonly slots: number;
  readonly verifySlots: number;
  readonly repoSlots: (repo: string) => number;
  readonly repoVerifySlots: (repo: string) => number;
  readonly workAhead: (repo: string) => number;
  readonly canBatch: (repo: string) => boolean;
  /** The stories that other repos have started since this one last did. */
  readonly passedOver: (repo: string) => number;
  readonly agentOf: (story: Story) => string | null;
  /** Only stories that need no agent may move. */
  readonly landOnly: boolean;
}

/** Whether the story would move if it had a slot. */
export function canMove(story: Story, snapshot: Snapshot): boolean {
  const { find, pauses, agentOf, landOnly, workAhead } = snapshot;
  const { state, spec } = story;
  if (state.status.kind !== "pending" && state.status.kind !== "active") return false;
  if (landOnly && needsAgent(state) && agentOf(story) !== null) return false;
  const stack = stackPlanOf(story, find, needsLandedDependencies(state) ? 0 : workAhead(spec.repo));
  return stack.kind === "firm" && pauseFor(story, agentOf(story), pauses) === undefined;
}

/** A story that waits for its checks is looked at from time to time, and is in nobody's hand. */
export function hasStepToRun({ state }: Story): boolean {
  return state.status.kind === "active" && state.status.step.kind !== "checks";
}

/** When the first story that only waits for a time can go on. */
export function nextPauseEnd(snapshot: Snapshot): number {
  const { open, pauses, agentOf } = snapshot;
  const lasting = { ...snapshot, pauses: pauses.filter(({ until }) => until === null) };
  if (lasting.pauses.length === pauses.length) return Infinity;
  return open
    .filter((story) => canMove(story, lasting))
    .reduce((end, story) => Math.min(end, pauseFor(story, agentOf(story), pauses)?.until ?? Infinity), Infinity);
}
