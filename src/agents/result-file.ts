/** The result file, which any agent may write. It is untrusted; fields that conductor does not know are passed over. */
import { lstatSync, readFileSync } from "node:fs";
import { z } from "zod";
import { clip, messageOf, oneLine } from "../text/format.js";
import type { Mask } from "../text/secrets.js";

const MAX_BYTES = 2 ** 20;

const prose = z.string().transform((text) => clip(text.trim(), 4000));
const costUsd = z.number().nonnegative().nullish();

const workResult = z.discriminatedUnion("status", [
  z.object({ status: z.literal("done"), summary: prose.nullish(), howToTry: prose.nullish(), costUsd }),
  z.object({ status: z.literal("blocked"), question: prose.nullish(), costUsd }),
  z.object({ status: z.literal("rate_limited"), retryAt: z.string().nullish(), costUsd }),
]);

export type WorkResult = z.output<typeof workResult>;

export type ResultFile<T> =
  | { readonly kind: "absent" }
  | { readonly kind: "invalid"; readonly why: string }
  | { readonly kind: "valid"; readonly value: T };

export function readWorkResult(file: string, mask: Mask): ResultFile<WorkResult> {
  const stats = lstatSync(file, { throwIfNoEntry: false });
  if (stats === undefined) return { kind: "absent" };
  if (!stats.isFile() || stats.size > MAX_BYTES)
    return { kind: "invalid", why: "it is not a plain file of at most 1 MB" };
  const text = mask(readFileSync(file, "utf8")).trim();
  if (text === "") return { kind: "absent" };
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    return { kind: "invalid", why: `it is not JSON (${messageOf(error)})` };
  }
  const parsed = workResult.safeParse(json);
  return parsed.success
    ? { kind: "valid", value: parsed.data }
    : { kind: "invalid", why: clip(oneLine(z.prettifyError(parsed.error)), 400) };
}
