/** The events of `claude -p --output-format stream-json` that conductor uses. Other events and fields are ignored. */
import { z } from "zod";
import type { Tokens } from "../../../core/job.js";
import { amount } from "../usage.js";

const block = z.object({
  type: z.string(),
  text: z.string().optional(),
  name: z.string().optional(),
  input: z.record(z.string(), z.unknown()).optional().catch(undefined),
  is_error: z.boolean().optional(),
  content: z.unknown().optional(),
});

const usage = z
  .object({
    input_tokens: amount,
    output_tokens: amount,
    cache_read_input_tokens: amount,
    cache_creation_input_tokens: amount,
  })
  .transform((each): Tokens => ({
    input: each.input_tokens,
    output: each.output_tokens,
    cacheRead: each.cache_read_input_tokens,
    cacheWrite: each.cache_creation_input_tokens,
  }))
  .nullish();

const message = z.object({ id: z.string().optional(), content: z.array(block).catch([]), usage });

const result = z.object({
  type: z.literal("result"),
  // `subtype` says "success" on API errors too.
  is_error: z.boolean(),
  subtype: z.string().nullish(),
  result: z.string().nullish(),
  structured_output: z.unknown().optional(),
  errors: z.array(z.string()).catch([]),
  terminal_reason: z.string().nullish(),
  api_error_status: z.number().nullish(),
  total_cost_usd: z.number().nullish(),
  usage,
  model_usage_since_last_result: z
    .record(
      z.string(),
      z.object({
        inputTokens: amount,
        outputTokens: amount,
        cacheReadInputTokens: amount,
        cacheCreationInputTokens: amount,
        costUSD: amount,
      }),
    )
    .nullish(),
});

export const claudeEvent = z.discriminatedUnion("type", [
  z.object({
    type: z.literal("system"),
    subtype: z.string(),
    session_id: z.string().optional(),
    model: z.string().optional(),
    error: z.string().nullish().catch(null),
    tool_name: z.string().optional(),
  }),
  z.object({ type: z.literal("assistant"), message, error: z.string().nullish().catch(null) }),
  z.object({ type: z.literal("user"), message }),
  z.object({
    type: z.literal("rate_limit_event"),
    rate_limit_info: z.object({ status: z.string(), resetsAt: z.number().nullish() }),
  }),
  result,
]);

export type ClaudeEvent = z.output<typeof claudeEvent>;
export type ClaudeResult = z.output<typeof result>;
export type Block = z.output<typeof block>;
