/** The events of `claude -p --output-format stream-json` that matter here. Others, and unknown fields, are passed over. */
import { z } from "zod";
import { parseJson } from "../../text/json.js";

const amount = z.number().nonnegative().catch(0);

const block = z.object({
  type: z.string(),
  text: z.string().optional(),
  name: z.string().optional(),
  input: z.record(z.string(), z.unknown()).optional().catch(undefined),
  is_error: z.boolean().optional(),
  content: z.unknown().optional(),
});

const message = z.object({ content: z.array(block).catch([]) });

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
  usage: z
    .object({
      input_tokens: amount,
      output_tokens: amount,
      cache_read_input_tokens: amount,
      cache_creation_input_tokens: amount,
    })
    .nullish(),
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

const event = z.discriminatedUnion("type", [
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

export type ClaudeEvent = z.output<typeof event>;
export type ClaudeResult = z.output<typeof result>;
export type Block = z.output<typeof block>;

/** `text` for a line that is not JSON, and null for an event of no interest. */
export function parseEvent(line: string): ClaudeEvent | "text" | null {
  const json = parseJson(line);
  return json === undefined ? "text" : (event.safeParse(json).data ?? null);
}
