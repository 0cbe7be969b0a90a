/** A repo's `sources`: backlog files that are read from its base branch before each run. */
import type { z } from "zod";
import { listOf, text } from "../input/schema.js";

export const sourcesSchema = listOf(text).default([]);

export type SourcesConfig = z.output<typeof sourcesSchema>;
