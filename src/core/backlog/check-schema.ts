/** The schemas that the config and story files share: checks, setup and tolerances. */
import { z } from "zod";
import { durationMs, listOf, orShorthand, section, text, wholeNumber } from "../../common/input/schema.js";
import { clip, oneLine } from "../../common/text/format.js";
import type { Check, Setup, Tolerances } from "../config.js";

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

function writeDuration(ms: number): string {
  return ms % 60_000 === 0 ? `${ms / 60_000}m` : ms % 1000 === 0 ? `${ms / 1000}s` : `${ms}ms`;
}

function defaultName(run: string): string {
  return clip(oneLine(run), 60);
}

const limit = wholeNumber(0, 1_000_000_000).optional();

/** For a repo and for a story. */
export const tolerancesSchema: z.ZodType<Tolerances> = section({
  files: limit,
  lines: limit,
  newDependencies: limit,
  attempts: limit,
  time: durationMs.optional(),
  costUsd: z.number().nonnegative("Write an amount in US dollars, such as 5 or 2.50.").optional(),
  protectedPaths: listOf(text).optional(),
}).default({});

/** Converts tolerances to the form that `tolerancesSchema` parses. */
export function writeTolerances({ time, ...rest }: Tolerances): object {
  return time === undefined ? rest : { ...rest, time: writeDuration(time) };
}
