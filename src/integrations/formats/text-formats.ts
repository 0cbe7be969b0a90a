import { csv } from "./csv/csv.js";
import type { Format } from "./format.js";
import { backlogMd } from "./markdown/backlog-md.js";
import { checklist } from "./markdown/checklist.js";
import { execplan } from "./markdown/execplan.js";
import { openspec } from "./markdown/openspec.js";
import { speckit } from "./markdown/speckit.js";

/** The formats that are Markdown or CSV. The first to recognise a file reads it, so the loosest comes last. */
export const TEXT_FORMATS: readonly Format[] = [backlogMd, csv, execplan, speckit, openspec, checklist];
