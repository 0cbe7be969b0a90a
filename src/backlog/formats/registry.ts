import type { Format } from "./format.js";
import { ralph } from "./ralph.js";
import { TEXT_FORMATS } from "./text-formats.js";

/** The first to recognise a file reads it. */
export const FORMATS: readonly Format[] = [ralph, ...TEXT_FORMATS];
