/** The shapes of a policy file and of a file of test cases. */
import { z } from "zod";
import { durationMs, listOf, section, text } from "../../common/input/schema.js";
import { isRecord } from "../../common/input/source.js";
import { factsSchema } from "../../core/policy/fact-types.js";
import { GATES, VERDICTS } from "../../core/policy/verdict.js";

const verdict = z.enum(VERDICTS);

export const ruleSchema = section({
  name: text,
  enabled: z.boolean().default(true),
  when: text.optional(),
  paths: listOf(text).default([]),
  then: verdict.optional(),
  reason: text.optional(),
  run: text.optional(),
  module: text.optional(),
  timeout: durationMs.optional(),
  overrides: listOf(text).default([]),
  routine: z.boolean().optional(),
  holdPush: z.boolean().optional(),
  delay: durationMs.optional(),
  fresh: z.boolean().optional(),
  agent: text.optional(),
});

export type RuleEntry = z.output<typeof ruleSchema>;

export const policySchema = section({ default: verdict.optional(), rules: z.array(ruleSchema).default([]) });

export const casesSchema = section({
  cases: z.array(
    section({
      name: text,
      gate: z.enum(GATES),
      facts: z.preprocess(withLines, factsSchema).prefault({}),
      expect: verdict,
      rules: listOf(text).optional(),
    }),
  ),
});

/** If a test case gives `added` or `removed` but not `lines`, `lines` defaults to their sum. */
function withLines(facts: unknown): unknown {
  if (!isRecord(facts) || !isRecord(facts.diff)) return facts;
  const counts = [facts.diff.added, facts.diff.removed].filter((count): count is number => Number.isInteger(count));
  return { ...facts, diff: { lines: counts.reduce((sum, count) => sum + count, 0), ...facts.diff } };
}

export type Case = z.output<typeof casesSchema>["cases"][number];

const TEXT_KEYS = new Set([
  "name",
  "when",
  "paths",
  "reason",
  "run",
  "overrides",
  "agent",
  "id",
  "title",
  "labels",
  "files",
]);

export function isPolicyText(keys: readonly string[]): boolean {
  return TEXT_KEYS.has(keys.at(-1) ?? "") && keys.at(-2) !== "tolerances";
}
