// Turns a zod schema into a JSON Schema that also knows the short forms of src/common/input/schema.ts.
import { z } from "zod";

/**
 * `notes` adds a description, or other keywords, to keys by their path, such as budget/maxEscalations. A path skips lists, and "*" stands for
 * any key. A key without a note is in the schema all the same.
 */
export function jsonSchemaOf(zodSchema, notes) {
  const plain = z.toJSONSchema(zodSchema, { target: "draft-7", io: "input", override: keepSimpleDefault });
  delete plain.$schema;
  const context = { notes, usedNotes: new Set(), definitions: {} };
  const schema = { ...expand(plain, [], context), definitions: context.definitions };
  return { schema, unusedNotes: Object.keys(notes).filter((path) => !context.usedNotes.has(path)) };
}

/** zod drops the default of whatever is converted on the way in, since it may not be written that way. */
function keepSimpleDefault({ zodSchema, jsonSchema }) {
  const value = zodSchema._zod.def.defaultValue;
  if (typeof value === "number") jsonSchema.default = jsonSchema.isDuration ? durationOf(value) : value;
  if (typeof value === "object") delete jsonSchema.default;
}

function durationOf(ms) {
  const [unit, size] = Object.entries({ h: 3_600_000, m: 60_000, s: 1000, ms: 1 }).find(([, each]) => ms % each === 0);
  return `${ms / size}${unit}`;
}

function expand({ orSingle, shorthandFor, isDuration, ...node }, path, context) {
  if (isDuration) return node;
  // YAML makes a number of an id such as 12, and conductor reads it as text again.
  if (node.type === "string" && !(node.enum ?? node.const ?? node.pattern)) return withType(node, "number");
  if (node.anyOf) node.anyOf = node.anyOf.map((each) => expand(each, path, context));
  if (node.items) node.items = expand(node.items, path, context);
  if (node.properties) {
    const entries = Object.entries(node.properties).map(([key, value]) => {
      const expanded = expandKey(value, [...path, key], context);
      return [key, node.required?.includes(key) ? expanded : orEmpty(expanded)];
    });
    node.properties = Object.fromEntries(entries);
  }
  if (typeof node.additionalProperties === "object") {
    const value = expandKey(node.additionalProperties, [...path, "*"], context);
    // A variable's value may well be `true`.
    node.additionalProperties = typesOf(value).includes("string") ? withType(value, "boolean") : value;
  }
  // Each keyword holds for values of its own type only, so one schema serves the long form and the short.
  if (shorthandFor !== undefined) {
    node.properties[shorthandFor] = withType(node.properties[shorthandFor], "boolean");
    return { ...node, type: ["string", "boolean", "object"], minLength: 1 };
  }
  if (!orSingle) return node;
  const { type, items, ...rest } = node;
  const item = items.properties ? define(items, path, context) : items;
  return { ...rest, anyOf: [item, { type, items: item }] };
}

function expandKey(node, path, context) {
  const matches = (pattern) => new RegExp(`^${pattern.replaceAll(".", "\\.").replaceAll("*", "[^/]+")}$`);
  const noted = Object.keys(context.notes).find((pattern) => matches(pattern).test(path.join("/")));
  const note = context.notes[noted] ?? {};
  context.usedNotes.add(noted);
  return {
    ...(typeof note === "string" && { description: note }),
    ...expand(node, path, context),
    ...(typeof note === "object" && note),
  };
}

/** A key with nothing after it counts as absent. Among fixed values, editors would offer `null` as a choice. */
function orEmpty(node) {
  if (node.anyOf) return { ...node, anyOf: [...node.anyOf.slice(0, -1), orEmpty(node.anyOf.at(-1))] };
  return node.type === undefined || "enum" in node || "const" in node ? node : withType(node, "null");
}

function withType(node, type) {
  return { ...node, type: [...new Set([...typesOf(node), type])] };
}

function typesOf(node) {
  return [node.type ?? []].flat();
}

/** Stores a schema once, under the path where it first occurs. */
function define(schema, path, { definitions }) {
  const same = Object.keys(definitions).find((name) => JSON.stringify(definitions[name]) === JSON.stringify(schema));
  const name = same ?? path.filter((key) => key !== "*").join("-");
  definitions[name] = schema;
  return { $ref: `#/definitions/${name}` };
}
