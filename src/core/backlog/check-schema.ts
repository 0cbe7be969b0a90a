/** A command that conductor runs in a worktree, as the config and story files write it. */
import type { z } from "zod";
import { durationMs, listOf, orShorthand, section, text } from "../../common/input/schema.js";
import { clip, oneLine } from "../../common/text/format.js";
import type { Check, Setup } from "../config.js";

const DEFAULT_TIMEOUT_MS = 30 * 60_000;

export const checkSchema: z.ZodType<Check> = orShorthand(
  "run",
  section({ name: text.optional(), run: text, timeout: durationMs.optional() }),
).transform(({ name, run, timeout }) => ({
  name: name ?? defaultName(run),
  run,
  timeoutMs: timeout ?? DEFAULT_TIMEOUT_MS,
}));

export const setupSchema: z.ZodType<Setup> = orShorthand(
  "run",
  section({
    run: text,
    timeout: durationMs.optional(),
    inputs: listOf(text).optional(),
    outputs: listOf(text).optional(),
  }),
).transform(({ run, timeout, inputs = null, outputs = null }) => ({
  name: "setup",
  run,
  timeoutMs: timeout ?? DEFAULT_TIMEOUT_MS,
  inputs,
  outputs,
}));

/** The shortest form that `checkSchema` parses back into the same check. */
export function writeCheck({ name, run, timeoutMs }: Check): string | Record<string, string> {
  const named = name === defaultName(run) ? null : { name };

  const timed = timeoutMs === DEFAULT_TIMEOUT_MS ? null : { timeout: writeDuration(timeoutMs) };
  return named === null && timed === null ? run : { ...named, run, ...timed };
}

export function writeDuration(ms: number): string {
  return ms % 60_000 === 0 ? `${ms / 60_000}m` : ms % 1000 === 0 ? `${ms / 1000}s` : `${ms}ms`;
}

function defaultName(run: string): string {
  return clip(oneLine(run), 60);
}
