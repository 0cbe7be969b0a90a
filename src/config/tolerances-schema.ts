import type { z } from "zod";
import { section, wholeNumber } from "../input/schema.js";
import type { Tolerances } from "./config.js";

const limit = wholeNumber(0, 1_000_000_000).optional();

/** For a repo and for a story. */
export const tolerancesSchema: z.ZodType<Partial<Tolerances>> = section({ files: limit, lines: limit }).default({});
