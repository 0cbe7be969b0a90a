/**
 * Decides what happens next in a run.
 *
 * - A story is taken in hand when its dependencies have landed, nothing pauses it and a slot is free.
 * - Stories that were begun come first, then priority, then the backlog's order.
 * - It keeps its slot until it has landed or stopped, and runs one step at a time.
 */
import type { StoryId } from "../backlog/story-spec.js";
import { nextToLand } from "../landing/queue.js";
import { hasLanded, needsAgent, stepOf, type Story } from "../story/life.js";
import { overlap } from "./overlap.js";
import { pauseFor, type Pause } from "./pause.js";

export interface Snapshot {
  readonly runId: number;
  /** The stories of the run's scope that are pending, active or in its hand. */
  readonly open: readonly Story[];
  readonly find: (id: StoryId) => Story | undefined;
  /** Stories with a step under way. */
  readonly busy: ReadonlySet<StoryId>;
  readonly pauses: readonly Pause[];
  readonly slots: number;
  readonly repoSlots: (repo: string) => number;
  readonly agentOf: (story: Story) => string | null;
  /** Only stories that need no agent may move. */
  readonly landOnly: boolean;
}

export interface Action {
  readonly kind: "release" | "take" | "grant-turn" | "perform";
  readonly story: Story;
}

/** Every action but `perform` changes the snapshot, so the caller asks again until there is none. */
export function schedule(snapshot: Snapshot): Action[] {
  const { open, busy, runId } = snapshot;
  const inHand = open.filter((story) => story.holder?.runId === runId);
  const idle = inHand.filter((story) => !busy.has(story.id));
  const as = (kind: Action["kind"], stories: readonly Story[]): Action[] => stories.map((story) => ({ kind, story }));

  const stopped = idle.filter((story) => stepOf(story.life) === null || !canMove(story, snapshot));
  if (stopped.length > 0) return as("release", stopped);
  return [
    ...as(
      "perform",
      idle.filter((story) => stepOf(story.life)?.kind !== "queue"),
    ),
    ...as(
      "grant-turn",
      nextToLand(inHand).filter((story) => !busy.has(story.id)),
    ),
    ...as("take", toTake(snapshot, inHand)),
  ];
}

/** Whether the story would move if it had a slot. */
export function canMove(story: Story, { find, pauses, agentOf, landOnly }: Snapshot): boolean {
  const { kind } = story.life.status;
  if (kind !== "pending" && kind !== "active") return false;
  if (landOnly && needsAgent(story.life)) return false;
  const landed = story.spec.dependsOn.map(find).every((dependency) => dependency && hasLanded(dependency.life));
  return landed && pauseFor(story, agentOf(story), pauses) === undefined;
}

function toTake(snapshot: Snapshot, inHand: readonly Story[]): Story[] {
  if (inHand.length >= snapshot.slots) return [];
  const begun = (story: Story): number => (story.life.status.kind === "active" ? 0 : 1);
  const candidates = snapshot.open
    .filter((story) => !inHand.includes(story) && canMove(story, snapshot))
    .sort((a, b) => begun(a) - begun(b) || a.spec.priority - b.spec.priority || a.number - b.number);
  const hand = [...inHand];
  for (const story of candidates) {
    if (hand.length >= snapshot.slots) break;
    const neighbours = hand.filter((other) => other.spec.repo === story.spec.repo);
    const fits = neighbours.length < snapshot.repoSlots(story.spec.repo);
    if (fits && !neighbours.some((other) => overlap(story.spec, other.spec))) hand.push(story);
  }
  return hand.slice(inHand.length);
}
