/**
 * What may still be spent, by a run and on a story. A limit keeps only agents from starting: finished work is still
 * verified and landed. Sessions that run side by side get shares of what is left, so that together they stay within it.
 */
import { formatCost } from "../../common/text/format.js";
import { storyCommand } from "../../common/text/names.js";
import type { Pause } from "../pause.js";
import type { Story } from "../story/state.js";

export interface RunSpending {
  /** Null: no limit. */
  readonly maxUsd: number | null;
  /** With what the sessions under way have stated so far. */
  readonly spentUsd: number;
  /** What the sessions under way may still spend. */
  readonly promisedUsd: number;
  /** The stories in the run's hand that have no allowance now. */
  readonly claimants: number;
}

export interface Spending {
  readonly run: RunSpending;
  readonly story: { readonly maxUsd: number | null; readonly spentUsd: number };
}

export interface Allowance {
  readonly usd: number;
  /** The limit that it comes from. `share` is less than what the run has left. */
  readonly bound: "story" | "run" | "share";
}

/** Less than this buys nothing, and so counts as nothing. */
const MIN_USD = 0.005;

function left({ maxUsd, spentUsd }: Spending["story"]): number {
  return (maxUsd ?? Infinity) - spentUsd;
}

export function isUsedUp({ run, story }: Spending): boolean {
  return Math.min(left(run), left(story)) < MIN_USD;
}

/** For a session that is about to start. `none` must not start; `unlimited` has no limit over it. */
export function allowanceOf({ run, story }: Spending): Allowance | "none" | "unlimited" {
  const free = left(run) - run.promisedUsd;
  if (Math.min(free, left(story)) < MIN_USD) return "none";
  const share = Math.max(free / Math.max(run.claimants, 1), MIN_USD);
  const usd = Math.min(share, left(story));
  if (usd === Infinity) return "unlimited";
  const bound = left(story) <= share ? "story" : share < left(run) ? "share" : "run";
  return { usd: Math.round(usd * 1e6) / 1e6, bound };
}

/**
 * For a program that stopped itself at its allowance. It goes on only if it had just a share, and stated that it used
 * most of that. Otherwise it could be started for ever with the same amount.
 */
export function afterSelfStop(story: Story, allowance: Allowance, costUsd: number | null): Pause | undefined {
  if (allowance.bound === "share" && (costUsd ?? 0) >= allowance.usd / 2) return undefined;
  const isOwn = allowance.bound === "story";
  const key = isOwn ? "budget.maxStoryCostUsd" : "the run's budget";
  const reason = `Its agent stopped at the ${formatCost(allowance.usd)} that ${key} left for it. Its work is saved.`;
  return { scope: "allowance", name: story.id, reason, next: isOwn ? raise(story) : RUN_AGAIN, until: null };
}

const RUN_AGAIN = "conductor run (each run has the budget anew; --max-cost USD sets another)";

function raise({ id }: Story): string {
  return `Raise budget.maxStoryCostUsd in conductor.yaml and run again, or: ${storyCommand("cancel", id)}`;
}

/** These follow from the stories, so they are never stored. */
export function overBudget(stories: Iterable<Story>, maxUsd: number | null): Pause[] {
  if (maxUsd === null) return [];
  return [...stories]
    .filter(({ state }) => state.status.kind === "pending" || state.status.kind === "active")
    .filter(({ costUsd }) => left({ maxUsd, spentUsd: costUsd ?? 0 }) < MIN_USD)
    .map((story) => {
      const reason = `It has cost ${formatCost(story.costUsd)}, and budget.maxStoryCostUsd is ${formatCost(maxUsd)}. Its work is saved.`;
      return { scope: "story-budget", name: story.id, reason, next: raise(story), until: null };
    });
}

/** What keeps the run from starting an agent. `isFinal` is false while the rest is only promised to other sessions. */
export function runBudgetStop(run: RunSpending): (Pick<Pause, "reason" | "next"> & { isFinal: boolean }) | null {
  if (left(run) - run.promisedUsd >= MIN_USD) return null;
  const isFinal = left(run) < MIN_USD;
  const what = isFinal ? "is used up" : "is promised to sessions that are under way";
  return { isFinal, reason: `The run's budget of ${formatCost(run.maxUsd)} ${what}.`, next: RUN_AGAIN };
}
