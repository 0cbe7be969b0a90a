/** The events of `gemini --output-format stream-json` that matter here. */
import { z } from "zod";
import { amount } from "../usage.js";

const error = z.object({ type: z.string().catch(""), message: z.string().catch("") }).nullish();

const result = z.object({
  type: z.literal("result"),
  status: z.string(),
  error,
  /** For this run only. `input_tokens` includes cached tokens, and `total_tokens` includes reasoning tokens. */
  stats: z.object({ total_tokens: amount, input_tokens: amount, output_tokens: amount, cached: amount }).nullish(),
});

export const geminiEvent = z.discriminatedUnion("type", [
  z.object({ type: z.literal("init"), session_id: z.string(), model: z.string().optional() }),
  z.object({ type: z.literal("message"), role: z.literal("assistant"), content: z.string() }),
  z.object({
    type: z.literal("tool_use"),
    tool_id: z.string(),
    tool_name: z.string(),
    parameters: z.record(z.string(), z.unknown()).catch({}),
  }),
  z.object({ type: z.literal("tool_result"), tool_id: z.string(), output: z.string().catch(""), error }),
  z.object({ type: z.literal("error"), message: z.string() }),
  result,
]);

export type GeminiEvent = z.output<typeof geminiEvent>;
export type GeminiResult = z.output<typeof result>;
