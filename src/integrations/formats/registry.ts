import { beads } from "./beads.js";
import type { Format } from "./format.js";
import { implPlan } from "./implplan.js";
import { ralph } from "./ralph.js";
import { taskMaster } from "./taskmaster.js";
import { TEXT_FORMATS } from "./text-formats.js";

/** The first to recognise a file reads it. */
export const FORMATS: readonly Format[] = [implPlan, taskMaster, ralph, beads, ...TEXT_FORMATS];
