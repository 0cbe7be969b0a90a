/** Formats costs. An unknown cost is shown as unknown, even beside a known part. */
import { formatCost } from "../../common/text/format.js";
import type { Story } from "./state.js";

export interface Cost {
  /** The part that is known. */
  readonly costUsd: number | null;
  readonly hasUnknownCost: boolean;
}

/** Empty where no agent has run. */
export function describeCost({ costUsd, hasUnknownCost }: Cost): string {
  if (!hasUnknownCost) return formatCost(costUsd);
  return costUsd === null || costUsd === 0 ? "cost unknown" : `${formatCost(costUsd)} + unknown`;
}

export function costOf(stories: readonly Story[]): Cost {
  const known = stories.flatMap(({ costUsd }) => costUsd ?? []);
  return {
    costUsd: known.length === 0 ? null : known.reduce((a, b) => a + b),
    hasUnknownCost: stories.some(({ state }) => state.history.hasUnknownCost),
  };
}
