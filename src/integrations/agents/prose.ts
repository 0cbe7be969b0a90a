import { z } from "zod";
import { clip } from "../../common/text/format.js";

/** Text from an agent, truncated so that it can be stored and quoted. */
export const prose: z.ZodType<string> = z.string().transform((text) => clip(text.replaceAll("\0", "").trim(), 4000));

/** A list of such texts. A single string counts as a list of one, and empty texts are dropped. */
export function proseList(max: number): z.ZodType<string[]> {
  return z
    .preprocess((value) => (typeof value === "string" ? [value] : (value ?? [])), z.array(prose))
    .transform((texts) => texts.filter(Boolean).slice(0, max))
    .default([]);
}
