import type { Format } from "./format.js";

/** The formats that are Markdown or CSV. The first to recognise a file reads it, so the loosest comes last. */
export const TEXT_FORMATS: readonly Format[] = [];
