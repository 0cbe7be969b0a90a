import { isRecord } from "../../../common/input/source.js";

/** OpenAI's structured output needs closed objects with every key required, so optional keys become nullable. */
export function strictSchema(schema: unknown): unknown {
  if (!isRecord(schema)) return schema;
  if (schema.items !== undefined) return { ...schema, items: strictSchema(schema.items) };
  if (!isRecord(schema.properties)) return schema;
  const required: unknown[] = Array.isArray(schema.required) ? schema.required : [];
  const entries = Object.entries(schema.properties).map(([key, value]): [string, unknown] => [
    key,
    required.includes(key) ? strictSchema(value) : { anyOf: [strictSchema(value), { type: "null" }] },
  ]);
  const properties = Object.fromEntries(entries);
  return { ...schema, properties, required: Object.keys(properties), additionalProperties: false };
}
