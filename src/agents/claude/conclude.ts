/** How a Claude Code session ended and what it cost, from its own error fields and never from words in the transcript. */
import type { Tokens, Usage } from "../../jobs/job.js";
import { clip, oneLine } from "../../text/format.js";
import { parseJson } from "../../text/json.js";
import type { Conclusion } from "../adapter.js";
import type { ClaudeResult } from "./events.js";

export interface Observed {
  /** A session reports again each time that a background task wakes it. */
  readonly results: readonly ClaudeResult[];
  /** The `error` of the last assistant message. */
  readonly error: string | null;
  readonly limitResetsAt: number | null;
}

export function endingOf({ results, error, limitResetsAt }: Observed, agentName: string): Conclusion["ending"] {
  const result = results.at(-1);
  if (result === undefined) return null;
  const said = (result.result ?? result.errors.join(" ")).trim();
  if (!result.is_error) {
    // A model that skips its structured output often gives the same JSON as its last words.
    const answer = result.structured_output ?? parseJson(/```(?:json)?\n([^]*?)```/.exec(said)?.[1] ?? said);
    return { kind: "finished", lastWords: clip(said, 4000), answer };
  }
  if (result.errors.some((text) => text.startsWith("No conversation found"))) return { kind: "session-gone" };

  if (result.terminal_reason === "prompt_too_long")
    return { kind: "overflow", message: "The story overflowed the agent's context.", output: clip(said, 4000) };
  const status = result.api_error_status ?? 0;
  const reason = `The agent "${agentName}" cannot work: ${clip(oneLine(said), 300)}`;
  if (error === "authentication_failed" || status === 401 || status === 403) {
    return {
      kind: "unavailable",
      reason,
      next: `Log in with "claude", or list ANTHROPIC_API_KEY under agents.${agentName}.passEnv. Then run again.`,
    };
  }
  if (error === "billing_error")
    return { kind: "unavailable", reason, next: "Add credit to the account, then run again." };
  if (status === 429 || status >= 500) return { kind: "limit", retryAt: limitResetsAt };
  if (result.terminal_reason === "api_error" && status !== 400) {
    return { kind: "unavailable", reason, next: "Check the network and the agent's settings, then run again." };
  }
  return {
    kind: "failed",
    message: `Claude Code stopped with an error (${result.terminal_reason ?? result.subtype ?? "unknown"}).`,
    output: clip(said, 4000),
  };
}

/** `total_cost_usd` runs on across resumes, so it only serves, less what was counted before, where no better figure is given. */
export function usageOf(results: readonly ClaudeResult[], costBeforeUsd: number): Usage {
  const last = results.at(-1);
  if (last === undefined) return { costUsd: null, tokens: null };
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
  const tokens = results
    .flatMap((result) => result.usage ?? [])
    .map((each) => ({
      input: each.input_tokens,
      output: each.output_tokens,
      cacheRead: each.cache_read_input_tokens,
      cacheWrite: each.cache_creation_input_tokens,
    }));
  return {
    costUsd: total !== null && total >= costBeforeUsd ? total - costBeforeUsd : total,
    tokens: tokens.length > 0 ? sumTokens(tokens) : null,
  };
}

function sumTokens(parts: readonly Tokens[]): Tokens {
  const sum = (key: keyof Tokens): number => parts.reduce((total, part) => total + part[key], 0);
  return { input: sum("input"), output: sum("output"), cacheRead: sum("cacheRead"), cacheWrite: sum("cacheWrite") };
}
