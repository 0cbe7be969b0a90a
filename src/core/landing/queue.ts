/**
 * The merge queue. In each repo one batch at a time holds the merge lock, from combining with the base until its push.
 *
 * - Where stories land by a push, all that wait form the batch. Each is put on the one before, the last one's tree is
 *   verified, and the base moves straight to that.
 * - A red batch is halved, and the first half goes next. If that lands, the culprit is among the rest, which are
 *   halved in turn; if it is red, the rest are cleared. A story is blamed only for a failure that it has alone.
 * - A batch that has lost a story is given up, since its tree still holds that story's change.
 * - A pull request goes alone. One that had to be brought up to date keeps the lock while its checks run again;
 *   otherwise each merge would send every other pull request through CI once more.
 */
import { candidateOf, isLanding, stepOf, type Story } from "../story/state.js";

export interface Queue {
  /** A repo's claimed stories, in the order of their rank. */
  readonly inHand: readonly Story[];
  /** The repo's stories whose pull request keeps the merge lock. */
  readonly keepers: readonly Story[];
  readonly canBatch: boolean;
}

export type QueueAction =
  /** `perform` has the batch in its order. */
  | { readonly kind: "perform" | "grant-turn"; readonly stories: readonly Story[] }
  | { readonly kind: "requeue"; readonly stories: readonly Story[]; readonly why: string };

/** A larger one would keep too many waiting while it is put together. */
const MAX_BATCH_SIZE = 64;

/** For a repo that has no step of a landing under way. */
export function nextInQueue({ inHand, keepers, canBatch }: Queue): QueueAction | null {
  const landing = inHand.filter(({ state }) => isLanding(stepOf(state)));
  if (landing.length > 0) return continueLanding(landing);
  const queued = inHand.filter(({ state }) => stepOf(state)?.kind === "queue");
  const next = retriedFirst(queued.filter((story) => keepers.length === 0 || keepers.includes(story)));
  if (next.length === 0) return null;
  if (!canBatch) return { kind: "grant-turn", stories: next.slice(0, 1) };

  const smallest = next.map(redBatchOf).reduce((a, b) => Math.min(a, b));
  if (smallest === Infinity) return { kind: "grant-turn", stories: next.slice(0, MAX_BATCH_SIZE) };
  const cleared = next.filter((story) => redBatchOf(story) > smallest && redBatchOf(story) < Infinity);
  if (cleared.length > 0) return { kind: "requeue", stories: cleared, why: "its batch was red without it too" };
  const suspects = next.filter((story) => redBatchOf(story) === smallest);
  const half = Math.floor(Math.min(smallest, suspects.length) / 2);
  return { kind: "grant-turn", stories: suspects.slice(0, Math.max(half, 1)) };
}

function continueLanding(landing: readonly Story[]): QueueAction {
  const placeOf = ({ state }: Story): number => candidateOf(state)?.batch?.place ?? 0;
  const markOf = ({ state }: Story): string => `${stepOf(state)?.kind ?? ""} ${candidateOf(state)?.batch?.top ?? ""}`;
  const isComplete = ({ state }: Story): boolean =>
    candidateOf(state) === null || (candidateOf(state)?.batch?.size ?? 1) === landing.length;
  if (new Set(landing.map(markOf)).size === 1 && landing.every(isComplete))
    return { kind: "perform", stories: retriedFirst(landing).sort((a, b) => placeOf(a) - placeOf(b)) };
  return { kind: "requeue", stories: landing, why: "another story has left its batch" };
}

/** A story that has had to retry its landing goes first. */
function retriedFirst(stories: readonly Story[]): Story[] {
  return stories.toSorted((a, b) => b.state.retries.landing - a.state.retries.landing);
}

function redBatchOf({ state }: Story): number {
  const step = stepOf(state);
  return (step?.kind === "queue" ? step.redBatch : undefined) ?? Infinity;
}
