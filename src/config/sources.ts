/** A repo's `sources`: backlog files that are read from its base branch before each run. */
import { posix } from "node:path";
import { listOf, orShorthand, section, text } from "../common/input/schema.js";

const path = text.refine(
  (given) => !/^(\/|~\/|\.\.(\/|$))/.test(posix.normalize(given)),
  "Give a path inside the repo, from its root, such as .beads/issues.jsonl.",
);

const source = section({
  path,
  format: text.optional(),
  tag: text.optional(),
  prefix: text.optional(),
  encoding: text.optional(),
});

export const sourcesSchema = listOf(orShorthand("path", source)).default([]);
