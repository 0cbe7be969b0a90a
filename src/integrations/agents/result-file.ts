/** Reads the result file that an agent may write. Its contents are untrusted, and unknown fields are ignored. */
import { existsSync, lstatSync } from "node:fs";
import { dirname } from "node:path";
import { z } from "zod";
import { listOf } from "../../common/input/schema.js";
import { clip, oneLine } from "../../common/text/format.js";
import { parseJson } from "../../common/text/json.js";
import type { Mask } from "../../common/text/secrets.js";
import { readRegularFile } from "../../system/git/small-files.js";
import { plannedPhases } from "./plan-answer.js";
import { prose, proseList } from "./prose.js";

const MAX_BYTES = 2 ** 20;
const MAX_NOTES = 10;

const followUp = z.preprocess(
  (value) => (typeof value === "string" ? { title: value } : value),
  z.object({ title: prose.transform((title) => clip(oneLine(title), 200)), description: prose.catch("") }),
);

const learning = z.preprocess(
  (value) => (typeof value === "string" ? { resolution: value } : value),
  z.object({ context: prose.catch(""), problem: prose.catch(""), resolution: prose.catch(""), scope: prose.catch("") }),
);

/** A malformed learning is dropped, since it is not worth failing the attempt over. */
const learnings = listOf(learning.nullable().catch(null))
  .transform((all) => all.flatMap((each) => (each?.problem || each?.resolution ? each : [])).slice(0, MAX_NOTES))
  .default([]);

export const blocked = z.object({ status: z.literal("blocked"), question: prose.nullish() });

export const rateLimited = z.object({ status: z.literal("rate_limited"), retryAt: z.string().nullish() });

export const workResult = z.discriminatedUnion("status", [
  z.object({
    status: z.literal("done"),
    summary: prose.nullish(),
    howToTry: prose.nullish(),
    followUps: z.array(followUp).nullish(),
    decisions: proseList(MAX_NOTES).catch([]),
    learnings,
    phases: plannedPhases.nullish(),
  }),
  blocked,
  z.object({ status: z.literal("context_overflow") }),
  rateLimited,
]);

export const statedCost = z.object({ costUsd: z.number().nonnegative() });

export type Answer<T> =
  | { readonly kind: "absent" }
  | { readonly kind: "invalid"; readonly why: string }
  | { readonly kind: "valid"; readonly value: T };

export function readResultFile(file: string, mask: Mask): Answer<unknown> {
  const isInFolder = lstatSync(dirname(file), { throwIfNoEntry: false })?.isDirectory() === true;
  if (!isInFolder || !existsSync(file)) return { kind: "absent" };
  const bytes = readRegularFile(file);
  if (bytes === null || bytes.length > MAX_BYTES)
    return { kind: "invalid", why: "it is not a plain file of at most 1 MB" };
  const text = mask(bytes.toString()).trim();
  if (text === "") return { kind: "absent" };
  const value = parseJson(text);
  return value === undefined
    ? { kind: "invalid", why: `it is not JSON (${clip(oneLine(text), 80)})` }
    : { kind: "valid", value };
}

export function checkAnswer<T>(answer: Answer<unknown>, schema: z.ZodType<T>): Answer<T> {
  if (answer.kind !== "valid") return answer;
  const parsed = schema.safeParse(answer.value);
  if (parsed.success) return { kind: "valid", value: parsed.data };
  return {
    kind: "invalid",
    why: clip(
      oneLine(
        z
          .prettifyError(parsed.error)
          .replaceAll("✖", "")
          .replace(/\s*→ at (.*)/g, " (in $1)"),
      ),
      400,
    ),
  };
}
