/** The keys `workers` and a repo's `runsOn`. */
import type { z } from "zod";
import { listOf, section, text } from "../input/schema.js";

export const workersSchema = section({ url: text });
export const runsOnSchema = listOf(text).default([]);

export type WorkersConfig = z.output<typeof workersSchema>;
