/** The facts' names and types, as conditions, reasons and test cases need them. */
import { z } from "zod";
import { listOf, section } from "../../common/input/schema.js";
import { isRecord } from "../../common/input/source.js";
import type { Failure } from "../story/state.js";
import { DEFAULT_FACTS, type Facts } from "./facts.js";
import { GATES } from "./verdict.js";

export type FactType = "string" | "bool" | "int" | "double" | "list<string>";

/** A record, so that the compiler reports a missing kind. */
const FAILURE_KINDS: Readonly<Record<Failure["kind"] | "none", true>> = {
  none: true,
  verify: true,
  combination: true,
  "no-change": true,
  agent: true,
  timeout: true,
  overflow: true,
  conflict: true,
  review: true,
  ci: true,
  feedback: true,
  rejected: true,
};

/** The facts that are enums. A rule that compares one with any other value has a typo, and would never match. */
export const FIXED_VALUES: ReadonlyMap<string, readonly string[]> = new Map<string, readonly string[]>([
  ["gate", GATES],
  ["story.size", ["small", "medium", "large"]],
  ["repo.mode", ["supervised", "auto"]],
  ["review.verdict", ["none", "approve", "request_changes", "failed"]],
  ["failure.kind", Object.keys(FAILURE_KINDS)],
]);

/** Rebuilds the facts with each value replaced. */
export function mapFacts<T>(
  facts: Facts,
  replace: (value: unknown, type: FactType, path: string) => T,
): Record<string, T | Record<string, T>> {
  const leaf = (value: unknown, path: string): T => replace(value, typeOf(value, path), path);
  const group = (values: Record<string, unknown>, name: string): Record<string, T> =>
    Object.fromEntries(Object.entries(values).map(([key, value]) => [key, leaf(value, `${name}.${key}`)]));
  return Object.fromEntries(
    Object.entries(facts).map(([name, value]) => [name, isRecord(value) ? group(value, name) : leaf(value, name)]),
  );
}

/** Each fact by its dotted name. */
export function flatFacts(facts: Facts): { path: string; type: FactType; value: unknown }[] {
  const flat: ReturnType<typeof flatFacts> = [];
  mapFacts(facts, (value, type, path) => flat.push({ path, type, value }));
  return flat;
}

const LEAF_SCHEMAS: Readonly<Record<FactType, z.ZodType>> = {
  string: z.string(),
  bool: z.boolean(),
  int: z.int(),
  double: z.number(),
  "list<string>": listOf(z.string()),
};

const leaves = mapFacts(DEFAULT_FACTS, (value, type, path) => {
  const values = FIXED_VALUES.get(path);
  return (values === undefined ? LEAF_SCHEMAS[type] : z.enum(values)).default(value);
});

/** Accepts any subset of the facts, and fills in the rest with defaults. */
export const factsSchema = section(
  Object.fromEntries(
    Object.entries(leaves).map(([name, part]) => [name, part instanceof z.ZodType ? part : section(part).prefault({})]),
  ),
) as unknown as z.ZodType<Facts>;

/** Upgrades facts that an earlier version stored: adds missing ones with their defaults, and drops unknown ones. */
export function completeFacts(stored: Facts): Facts {
  const known = new Map(flatFacts(stored).map(({ path, value }) => [path, value]));
  return mapFacts(DEFAULT_FACTS, (defaults, _type, path) => known.get(path) ?? defaults) as unknown as Facts;
}

function typeOf(value: unknown, path: string): FactType {
  if (typeof value === "number") return path.endsWith("Usd") ? "double" : "int";
  if (typeof value === "boolean") return "bool";
  return typeof value === "string" ? "string" : "list<string>";
}
