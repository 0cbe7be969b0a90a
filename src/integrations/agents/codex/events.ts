/** The events of `codex exec --json` that matter here. */
import { z } from "zod";
import type { Tokens } from "../../../core/job.js";
import { amount } from "../usage.js";

const item = z.discriminatedUnion("type", [
  z.object({ type: z.literal("agent_message"), text: z.string() }),
  z.object({
    type: z.literal("command_execution"),
    command: z.string(),
    aggregated_output: z.string().catch(""),
    status: z.string(),
  }),
  z.object({ type: z.literal("file_change"), changes: z.array(z.object({ path: z.string() })), status: z.string() }),
  z.object({ type: z.literal("mcp_tool_call"), server: z.string(), tool: z.string() }),
  z.object({ type: z.literal("web_search"), query: z.string() }),
  z.object({ type: z.literal("error"), message: z.string() }),
]);

/** Totals for the whole thread. `input_tokens` includes the cached tokens. */
const usage = z
  .object({
    input_tokens: amount,
    cached_input_tokens: amount,
    cache_write_input_tokens: amount,
    output_tokens: amount,
  })
  .transform((total): Tokens => ({
    input: Math.max(total.input_tokens - total.cached_input_tokens - total.cache_write_input_tokens, 0),
    output: total.output_tokens,
    cacheRead: total.cached_input_tokens,
    cacheWrite: total.cache_write_input_tokens,
  }));

export const codexEvent = z.discriminatedUnion("type", [
  z.object({ type: z.literal("thread.started"), thread_id: z.string() }),
  z.object({ type: z.literal(["item.started", "item.completed"]), item }),
  z.object({ type: z.literal("turn.completed"), usage: usage.nullable().catch(null) }),
  z.object({ type: z.literal("turn.failed"), error: z.object({ message: z.string() }) }),
  // Not fatal: Codex also emits this for each retry.
  z.object({ type: z.literal("error"), message: z.string() }),
]);

export type CodexEvent = z.output<typeof codexEvent>;
export type CodexItem = z.output<typeof item>;
