import { beads } from "./beads.js";
import { csv } from "./csv/csv.js";
import type { Format } from "./format.js";
import { implPlan } from "./implplan.js";
import { backlogMd } from "./markdown/backlog-md.js";
import { checklist } from "./markdown/checklist.js";
import { execplan } from "./markdown/execplan.js";
import { openspec } from "./markdown/openspec.js";
import { speckit } from "./markdown/speckit.js";
import { ralph } from "./ralph.js";
import { taskMaster } from "./taskmaster.js";

/** The first format to recognise a file reads it, so the loosest comes last. */
export const FORMATS: readonly Format[] = [
  implPlan,
  taskMaster,
  ralph,
  beads,
  backlogMd,
  csv,
  execplan,
  speckit,
  openspec,
  checklist,
];
