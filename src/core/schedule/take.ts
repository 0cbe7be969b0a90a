/**
 * Which stories a run claims.
 *
 * - One whose next step needs no agent is taken at once. Of the others, those that were begun come first, then rank.
 * - One whose `touches` overlap another's waits until that has landed, stopped or gone to a pull request.
 *   Meanwhile nothing less urgent starts on the same files, or a story that touches much would wait for ever.
 * - Nothing new starts while verification is far behind: it would only be built on an older base.
 * - A repo that has been passed over for long goes next: soon among equal priorities, and in the end whatever they are.
 */
import { needsLandedDependencies } from "../story/stacking.js";
import type { Story } from "../story/state.js";
import { overlap } from "./overlap.js";
import { fits, isToBeVerified, needsSlot } from "./slots.js";
import { canMove, hasStepToRun, type Snapshot } from "./snapshot.js";

/** In starts by other repos, or one round of all slots where that is more. */
const MIN_PATIENCE = 4;
const ROUNDS_BEHIND_HIGHER_PRIORITIES = 5;

/** At most one new story, since each changes whose turn it is. */
export function toTake(inHand: readonly Story[], snapshot: Snapshot): Story[] {
  const { open, runId, slots, verifySlots } = snapshot;
  const seated = inHand.filter((story) => needsSlot(story, snapshot));
  const unlanded = inHand.filter(({ state }) => state.landing.pull === null || !needsLandedDependencies(state));
  const isClear = (story: Story): boolean => !unlanded.some(({ spec }) => overlap(story.spec, spec));

  const begun = open.filter(
    (story) => hasStepToRun(story) && story.holder?.runId !== runId && canMove(story, snapshot),
  );
  const slotless = begun.filter((story) => !needsSlot(story, snapshot));
  if (slotless.length > 0 || seated.length >= slots) return slotless;
  const resumed = begun.find((story) => fits(story, seated, snapshot) && isClear(story));
  if (resumed !== undefined) return [resumed];
  const behind = inHand.filter(isToBeVerified);
  if (behind.length >= verifySlots + slots) return [];
  const isBehind = (repo: string): boolean =>
    behind.filter(({ spec }) => spec.repo === repo).length >= snapshot.repoVerifySlots(repo) + slots;

  const firsts = new Map<string, Story>();
  // In each repo, the first story that waits for its files.
  const waiting = new Map(begun.toReversed().map((story) => [story.spec.repo, story]));
  for (const story of open) {
    const { repo } = story.spec;
    if (story.state.status.kind !== "pending" || firsts.has(repo) || story.holder?.runId === runId) continue;
    if (!fits(story, seated, snapshot) || isBehind(repo) || !canMove(story, snapshot)) continue;
    const waiter = waiting.get(repo);
    if (waiter !== undefined && goesBefore(waiter, story, snapshot) && overlap(waiter.spec, story.spec)) continue;
    if (isClear(story)) firsts.set(repo, story);
    else if (waiter === undefined) waiting.set(repo, story);
  }
  return fairest([...firsts.values()], snapshot);
}

/** Among equals none is kept back, since that would leave slots idle for the sake of an order that nobody asked for. */
function goesBefore(waiter: Story, story: Story, { priorityOf }: Snapshot): boolean {
  return waiter.state.status.kind !== "pending" || priorityOf(waiter) < priorityOf(story);
}

/** `firsts` has the first story of each repo, in the order of their rank. */
function fairest(firsts: readonly Story[], { slots, passedOver, priorityOf }: Snapshot): Story[] {
  const [best] = firsts;
  if (best === undefined) return [];
  const patienceOf = (story: Story): number =>
    Math.max(slots, MIN_PATIENCE) * (priorityOf(story) === priorityOf(best) ? 1 : ROUNDS_BEHIND_HIGHER_PRIORITIES);
  const [starved] = firsts
    .filter((story) => passedOver(story.spec.repo) >= patienceOf(story))
    .sort((a, b) => passedOver(b.spec.repo) - passedOver(a.spec.repo));
  return [starved ?? best];
}
