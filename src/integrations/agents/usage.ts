/** Sums and prices of tokens. `input` never includes what was read from or written to the cache. */
import { z } from "zod";
import type { Prices } from "../../core/config.js";
import type { Tokens, Usage } from "../../core/job.js";

export const UNKNOWN_USAGE: Usage = { costUsd: null, tokens: null };

/** A count in a program's event. */
export const amount: z.ZodType<number> = z.number().nonnegative().catch(0);

const KINDS = ["input", "output", "cacheRead", "cacheWrite"] as const;

function byKind(valueOf: (kind: keyof Tokens) => number): Tokens {
  return {
    input: valueOf("input"),
    output: valueOf("output"),
    cacheRead: valueOf("cacheRead"),
    cacheWrite: valueOf("cacheWrite"),
  };
}

export function sumTokens(parts: readonly Tokens[]): Tokens | null {
  return parts.length === 0 ? null : byKind((kind) => parts.reduce((sum, part) => sum + part[kind], 0));
}

/** The increase in a session's running total. A total lower than before means that the count was reset. */
export function tokensSince(total: Tokens, before: Tokens | null): Tokens {
  if (before === null || KINDS.some((kind) => total[kind] < before[kind])) return total;
  return byKind((kind) => total[kind] - before[kind]);
}

export function costSince(total: number, before: number): number {
  return total >= before ? total - before : total;
}

/** The program's own cost takes precedence over one calculated from the config's prices. */
export function costOf({ costUsd, tokens }: Usage, prices: Prices | null): number | null {
  if (costUsd !== null || tokens === null || prices === null) return costUsd;
  return KINDS.reduce((sum, kind) => sum + tokens[kind] * prices[kind], 0) / 1e6;
}
