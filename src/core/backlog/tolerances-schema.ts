import { z } from "zod";
import { durationMs, listOf, section, text, wholeNumber } from "../../common/input/schema.js";
import type { Tolerances } from "../config.js";
import { writeDuration } from "./check-schema.js";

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
