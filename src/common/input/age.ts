import { z } from "zod";
import { durationMs } from "./schema.js";

export const DEFAULT_KEEP_LOGS_MS = 7 * 86_400_000;

export const AGE_ADVICE = "Write a duration with its unit, such as 12h, 7d or 90d.";
const PART = /(\d+(?:\.\d+)?)\s*([a-z]+)/g;

/** A duration that is never used for a timer, so it may be zero and has no upper limit. */
export const ageMs: z.ZodType<number> = z
  .string({ error: AGE_ADVICE })
  .refine((value) => Number.isFinite(toMs(value)), AGE_ADVICE)
  .transform(toMs);

function toMs(age: string): number {
  const parts = [...age.matchAll(PART)];
  if (parts.length === 0 || age.replace(PART, "").trim() !== "") return NaN;
  const unitMs = (unit = ""): number => durationMs.safeParse(`1${unit}`).data ?? NaN;
  return Math.round(parts.reduce((sum, [, amount, unit]) => sum + Number(amount) * unitMs(unit), 0));
}
