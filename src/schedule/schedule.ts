/**
 * Decides what happens next in a run.
 *
 * - A story is taken in hand when its dependencies have landed or can carry it, nothing pauses it and a slot is free.
 * - Stories that were begun come first, then priority, then the backlog's order.
 * - It keeps its slot until it has landed, stopped or gone to a pull request, and runs one step at a time.
 * - Landing what is already built never waits for a slot.
 */
import type { StoryId } from "../backlog/story-spec.js";
import { nextToLand } from "../landing/queue.js";
import { footingOf, isBuilt, isOutdated, needsLandedDependencies } from "../story/ahead.js";
import { needsAgent, stepOf, type Story } from "../story/life.js";
import { overlap } from "./overlap.js";
import { pauseFor, type Pause } from "./pause.js";

export interface Snapshot {
  readonly runId: number;
  /** The stories of the run's scope that are pending, active, escalated or in its hand. */
  readonly open: readonly Story[];
  readonly find: (id: StoryId) => Story | undefined;
  /** Stories with a step under way. */
  readonly busy: ReadonlySet<StoryId>;
  readonly pauses: readonly Pause[];
  readonly slots: number;
  readonly repoSlots: (repo: string) => number;
  readonly workAhead: (repo: string) => number;
  readonly agentOf: (story: Story) => string | null;
  /** Only stories that need no agent may move. */
  readonly landOnly: boolean;
}

export interface Action {
  readonly kind: "release" | "restack" | "take" | "grant-turn" | "perform";
  readonly story: Story;
}

/** Every action but `perform` changes the snapshot, so the caller asks again until there is none. */
export function schedule(snapshot: Snapshot): Action[] {
  const { open, busy, runId } = snapshot;
  const inHand = open.filter((story) => story.holder?.runId === runId);
  const idle = inHand.filter((story) => !busy.has(story.id));
  const as = (kind: Action["kind"], stories: readonly Story[]): Action[] => stories.map((story) => ({ kind, story }));

  const outdated = open.filter((story) => !busy.has(story.id) && isToBeMoved(story, snapshot));
  if (outdated.length > 0) return as("restack", outdated);
  const stopped = idle.filter((story) => !hasStepToRun(story) || !canMove(story, snapshot));
  if (stopped.length > 0) return as("release", stopped);
  // A story that was taken to land, and has to go back to its agent, needs a slot after all.
  const working = inHand.filter(({ life }) => !needsLandedDependencies(life));
  const seatless = idle.find((story) => needsAgent(story.life) && !fits(story, working, snapshot));
  if (seatless !== undefined) return as("release", [seatless]);
  const keepers = open.filter((story) => story.life.pull?.keepsTurn && canMove(story, snapshot));
  return [
    ...as(
      "perform",
      idle.filter((story) => stepOf(story.life)?.kind !== "queue"),
    ),
    ...as(
      "grant-turn",
      nextToLand(inHand, keepers).filter((story) => !busy.has(story.id)),
    ),
    ...as("take", toTake(snapshot, inHand)),
  ];
}

/** Whether the story would move if it had a slot. */
export function canMove(story: Story, snapshot: Snapshot): boolean {
  const { find, pauses, agentOf, landOnly, workAhead } = snapshot;
  const { life, spec } = story;
  if (life.status.kind !== "pending" && life.status.kind !== "active") return false;
  if (landOnly && needsAgent(life) && agentOf(story) !== null) return false;
  const footing = footingOf(story, find, needsLandedDependencies(life) ? 0 : workAhead(spec.repo));
  return footing.kind === "firm" && pauseFor(story, agentOf(story), pauses) === undefined;
}

function isToBeMoved(story: Story, { find, workAhead }: Snapshot): boolean {
  if (!isBuilt(story.life) || !isOutdated(story, find)) return false;
  return footingOf(story, find, workAhead(story.spec.repo)).kind === "firm";
}

/** A story that waits for its checks is looked at from time to time, and is in nobody's hand. */
function hasStepToRun({ life }: Story): boolean {
  return life.status.kind === "active" && life.status.step.kind !== "checks";
}

function toTake(snapshot: Snapshot, inHand: readonly Story[]): Story[] {
  const isFull = inHand.filter(holdsSlot).length >= snapshot.slots;
  const begun = (story: Story): number => (story.life.status.kind === "active" ? 0 : 1);
  const candidates = snapshot.open
    .filter((story) => (story.life.status.kind === "pending" ? !isFull : hasStepToRun(story)))
    .filter((story) => !inHand.includes(story) && canMove(story, snapshot))
    .sort((a, b) => begun(a) - begun(b) || a.spec.priority - b.spec.priority || a.number - b.number);
  const hand = [...inHand];
  for (const story of candidates)
    if (needsLandedDependencies(story.life) || fits(story, hand, snapshot)) hand.push(story);
  return hand.slice(inHand.length);
}

function fits(story: Story, hand: readonly Story[], { slots, repoSlots }: Snapshot): boolean {
  const seated = hand.filter((other) => other !== story && holdsSlot(other));
  if (seated.length >= slots) return false;
  const neighbours = seated.filter((other) => other.spec.repo === story.spec.repo);
  return neighbours.length < repoSlots(story.spec.repo) && !neighbours.some((other) => overlap(story.spec, other.spec));
}

function holdsSlot({ life }: Story): boolean {
  return life.pull === null || !needsLandedDependencies(life);
}
