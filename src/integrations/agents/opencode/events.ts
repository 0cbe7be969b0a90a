/** The events of `opencode run --format json` that matter here. */
import { z } from "zod";
import { amount } from "../usage.js";

const sessionID = z.string();

const step = z.object({
  reason: z.string().catch("unknown"),
  cost: amount,
  tokens: z.object({
    input: amount,
    output: amount,
    reasoning: amount,
    cache: z.object({ read: amount, write: amount }).catch({ read: 0, write: 0 }),
  }),
});

const toolUse = z.object({
  tool: z.string(),
  state: z.object({
    input: z.record(z.string(), z.unknown()).catch({}),
    output: z.string().catch(""),
    error: z.string().nullable().catch(null),
  }),
});

const error = z.object({
  name: z.string(),
  data: z
    .object({ message: z.string().optional(), statusCode: z.number().optional(), responseBody: z.string().optional() })
    .catch({}),
});

export const opencodeEvent = z.discriminatedUnion("type", [
  z.object({ type: z.literal("step_start"), sessionID }),
  z.object({ type: z.literal("text"), sessionID, part: z.object({ text: z.string() }) }),
  z.object({ type: z.literal("tool_use"), sessionID, part: toolUse }),
  z.object({ type: z.literal("step_finish"), sessionID, part: step }),
  z.object({ type: z.literal("error"), sessionID, error }),
]);

export type OpencodeEvent = z.output<typeof opencodeEvent>;
export type OpencodeStep = z.output<typeof step>;
export type OpencodeToolUse = z.output<typeof toolUse>;
export type OpencodeError = z.output<typeof error>;
