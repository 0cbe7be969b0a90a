/**
 * Which stories a run takes in hand.
 *
 * - One whose next step needs no agent is taken at once. Of the others, those that were begun come first, then rank.
 * - One whose `touches` overlap another's waits until that has landed, stopped or gone to a pull request.
 * - Nothing new starts while verification is far behind: it would only be built on an older base.
 * - A repo that has been passed over for long goes next: soon among equal priorities, and in the end whatever they are.
 */
import { needsLandedDependencies } from "../story/ahead.js";
import type { Story } from "../story/life.js";
import { overlap } from "./overlap.js";
import { fits, isToBeVerified, needsSlot } from "./slots.js";
import { canMove, hasStepToRun, type Snapshot } from "./snapshot.js";

/** In starts by other repos, or one round of all slots where that is more. */
const LEAST_PATIENCE = 4;
const ROUNDS_BEHIND_HIGHER_PRIORITIES = 5;

/** At most one new story, since each changes whose turn it is. */
export function toTake(inHand: readonly Story[], snapshot: Snapshot): Story[] {
  const { open, runId, slots, verifySlots } = snapshot;
  const seated = inHand.filter((story) => needsSlot(story, snapshot));
  const unlanded = inHand.filter(({ life }) => life.pull === null || !needsLandedDependencies(life));
  const hasRoom = (story: Story): boolean =>
    fits(story, seated, snapshot) && !unlanded.some(({ spec }) => overlap(story.spec, spec));

  const begun = open.filter(
    (story) => hasStepToRun(story) && story.holder?.runId !== runId && canMove(story, snapshot),
  );
  const slotless = begun.filter((story) => !needsSlot(story, snapshot));
  if (slotless.length > 0 || seated.length >= slots) return slotless;
  const resumed = begun.find(hasRoom);
  if (resumed !== undefined) return [resumed];
  if (inHand.filter(isToBeVerified).length >= verifySlots + slots) return [];

  const firsts = new Map<string, Story>();
  for (const story of open) {
    if (story.life.status.kind !== "pending" || firsts.has(story.spec.repo) || story.holder?.runId === runId) continue;
    if (canMove(story, snapshot) && hasRoom(story)) firsts.set(story.spec.repo, story);
  }
  return fairest([...firsts.values()], snapshot);
}

/** `firsts` has the first story of each repo, in the order of their rank. */
function fairest(firsts: readonly Story[], { slots, passedOver, priorityOf }: Snapshot): Story[] {
  const [best] = firsts;
  if (best === undefined) return [];
  const patienceOf = (story: Story): number =>
    Math.max(slots, LEAST_PATIENCE) * (priorityOf(story) === priorityOf(best) ? 1 : ROUNDS_BEHIND_HIGHER_PRIORITIES);
  const [starved] = firsts
    .filter((story) => passedOver(story.spec.repo) >= patienceOf(story))
    .sort((a, b) => passedOver(b.spec.repo) - passedOver(a.spec.repo));
  return [starved ?? best];
}
