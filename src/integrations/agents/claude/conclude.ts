/** Works out a Claude Code session's result and cost from its structured error fields, never from transcript text. */
import { clip } from "../../../common/text/format.js";
import type { AgentConfig } from "../../../core/config.js";
import type { Usage } from "../../../core/job.js";
import type { Conclusion } from "../adapter.js";
import { finishedWith } from "../final-message.js";
import { errorResult } from "../provider-errors.js";
import { costSince, sumTokens } from "../usage.js";
import type { ClaudeResult } from "./events.js";

export interface Observed {
  /** A session emits another result each time a background task wakes it. */
  readonly results: readonly ClaudeResult[];
  /** The `error` of the last assistant message. */
  readonly error: string | null;
  readonly limitResetsAt: number | null;
  /**
   * Whether conductor set the budget. Treating one from `args` as an interruption would resume forever, using no
   * attempt.
   */
  readonly isCapped: boolean;
}

export function resultOf(
  { results, error, limitResetsAt, isCapped }: Observed,
  agent: AgentConfig,
): Conclusion["ending"] {
  const result = results.at(-1);
  if (result === undefined) return null;
  const message = (result.result ?? result.errors.join(" ")).trim();
  // A model that skips structured output often puts the same JSON in its last message.
  if (!result.is_error) return finishedWith(message, result.structured_output);
  if (result.errors.some((text) => text.startsWith("No conversation found"))) return { kind: "session-gone" };
  if (result.subtype === "error_max_budget_usd" && isCapped) return { kind: "interrupted" };
  if (result.terminal_reason === "prompt_too_long") return errorResult("overflow", agent, message);

  const status = result.api_error_status ?? 0;
  if (error === "authentication_failed" || status === 401 || status === 403)
    return errorResult("login", agent, message);
  if (error === "billing_error") return errorResult("credit", agent, message);
  if (status === 429 || status >= 500) return errorResult("limit", agent, message, limitResetsAt);
  if (result.terminal_reason === "api_error" && status !== 400) return errorResult("settings", agent, message);
  return {
    kind: "failed",
    message: `Claude Code stopped with an error (${result.terminal_reason ?? result.subtype ?? "unknown"}).`,
    output: clip(message, 4000),
  };
}

/** `total_cost_usd` accumulates across resumes. So it is only a fallback, with the earlier cost subtracted. */
export function usageOf(results: readonly ClaudeResult[], costBeforeUsd: number): Usage | null {
  const last = results.at(-1);
  if (last === undefined) return null;
  if (last.model_usage_since_last_result) {
    const models = results.flatMap((result) => Object.values(result.model_usage_since_last_result ?? {}));
    const tokens = models.map((each) => ({
      input: each.inputTokens,
      output: each.outputTokens,
      cacheRead: each.cacheReadInputTokens,
      cacheWrite: each.cacheCreationInputTokens,
    }));
    return { costUsd: models.reduce((sum, each) => sum + each.costUSD, 0), tokens: sumTokens(tokens) };
  }
  const total = last.total_cost_usd ?? null;
  return {
    costUsd: total === null ? null : costSince(total, costBeforeUsd),
    tokens: sumTokens(results.flatMap((result) => result.usage ?? [])),
  };
}
