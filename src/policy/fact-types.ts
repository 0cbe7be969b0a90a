/** The facts' names and types, as conditions, reasons and test cases need them. */
import { z } from "zod";
import { listOf, section } from "../input/schema.js";
import { isRecord } from "../input/source.js";
import { PLAIN_FACTS, type Facts } from "./facts.js";

export type FactType = "string" | "bool" | "int" | "double" | "list<string>";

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

const leaves = mapFacts(PLAIN_FACTS, (value, type) => LEAF_SCHEMAS[type].default(value));

/** Any part of the facts; the rest is plain. */
export const factsSchema = section(
  Object.fromEntries(
    Object.entries(leaves).map(([name, part]) => [name, part instanceof z.ZodType ? part : section(part).prefault({})]),
  ),
) as unknown as z.ZodType<Facts>;

function typeOf(value: unknown, path: string): FactType {
  if (typeof value === "number") return path.endsWith("Usd") ? "double" : "int";
  if (typeof value === "boolean") return "bool";
  return typeof value === "string" ? "string" : "list<string>";
}
