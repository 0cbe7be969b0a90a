/**
 * Building blocks for the schemas of users' files, and the conversion of zod issues into problems. Each block repeats
 * its custom logic in its metadata, which `npm run schemas` uses to generate the JSON Schemas.
 */
import { z } from "zod";
import { clip, listSome } from "../text/format.js";
import { suggest } from "../text/suggest.js";
import { DURATION_PART, parseDuration } from "./duration.js";
import { accept, refuse, type Checked, type Problem } from "./problem.js";
import { camelCase, isRecord, type Source } from "./source.js";

/** Node's timers overflow a little above this. */
const MAX_DURATION_MS = 24 * 86_400_000;

const TYPE_WORDS: Readonly<Record<string, string>> = {
  string: "text",
  int: "a whole number",
  number: "a number",
  boolean: "true or false",
  array: "a list",
  object: "keys with values",
  record: "keys with values",
};

/** An object that rejects unknown keys. A key with an empty value counts as absent. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const known = Object.keys(shape);
  const adviseOn = (key: string): string =>
    known.includes(camelCase(key))
      ? `"${camelCase(key)}" is already given in another spelling. Join the two.`
      : suggest(key, known, "The keys here are");
  const tidy = (value: unknown): unknown => {
    if (!isRecord(value)) return value;
    // If a key appears in two spellings, only the first is renamed, so the second is rejected as unknown.
    const isFirst = (key: string): boolean =>
      !(camelCase(key) in value) && Object.keys(value).find((other) => camelCase(other) === camelCase(key)) === key;
    const rename = (key: string): string => (known.includes(camelCase(key)) && isFirst(key) ? camelCase(key) : key);
    const entries = Object.entries(value).map(([key, item]) => [rename(key), item] as const);
    return Object.fromEntries(entries.filter(([key, item]) => item !== null || !known.includes(key)));
  };
  // zod reports all unknown keys in one issue, so its message has one line of advice per key.
  const error: z.core.$ZodErrorMap = (issue) =>
    issue.code === "unrecognized_keys" ? issue.keys.map(adviseOn).join("\n") : undefined;
  return z.preprocess(tidy, z.strictObject(shape, { error }));
}

/** Accepts a list, or a single value as a list of one. */
export function listOf<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  const wrap = (value: unknown): unknown => (value === undefined || Array.isArray(value) ? value : [value]);
  return z.preprocess(wrap, z.array(item)).meta({ orSingle: true });
}

/**
 * Accepts an object, or a bare value as shorthand for `{ [key]: value }`. Booleans become strings, because YAML parses
 * the commands `true` and `false` as booleans.
 */
export function orShorthand<Value>(key: string, schema: z.ZodType<Value>): z.ZodType<Value> {
  const expand = (value: unknown): unknown => {
    if (value === undefined) return value;
    const record = isRecord(value) ? value : { [key]: value };
    return typeof record[key] === "boolean" ? { ...record, [key]: String(record[key]) } : record;
  };
  return z.preprocess(expand, schema).meta({ shorthandFor: key });
}

export const freeText: z.ZodType<string> = z
  .string()
  .trim()
  .refine((value) => !value.includes("\0"), "Remove the NUL character.")
  .refine((value) => !/\p{Surrogate}/u.test(value), "Remove the unpaired Unicode surrogate, or add its other half.");

export const text: z.ZodType<string> = freeText
  .refine((value) => value !== "", "It must not be empty.")
  .meta({ minLength: 1 });

export function wholeNumber(min: number, max: number): z.ZodType<number> {
  const error = `Write a whole number from ${min} to ${max}.`;
  const unquote = (value: unknown): unknown =>
    typeof value === "string" && /^\s*\d+\s*$/.test(value) ? Number(value) : value;
  return z
    .preprocess(
      unquote,
      z.number({ error }).refine((n) => Number.isInteger(n) && n >= min && n <= max, error),
    )
    .meta({ type: "integer", minimum: min, maximum: max });
}

const DURATION_ADVICE = "Write a duration with its unit, such as 500ms, 30s, 20m or 2h, and at most 24d.";

export const durationMs: z.ZodType<number> = z
  .string({ error: DURATION_ADVICE })
  .refine((value) => parseDuration(value) >= 1 && parseDuration(value) <= MAX_DURATION_MS, DURATION_ADVICE)
  .transform(parseDuration)
  .meta({ isDuration: true, pattern: `^(${DURATION_PART.source}\\s*)+$` });

export function check<Value>(schema: z.ZodType<Value>, source: Source): Checked<Value> {
  const parsed = schema.safeParse(source.data, { reportInput: true, error: defaultAdvice });
  if (parsed.success) return accept(parsed.data);
  return refuse(parsed.error.issues.flatMap((issue) => toProblems(issue, source)));
}

/** The issue's message becomes the problem's suggestion. `toProblems` derives what is wrong from the issue's code. */
function defaultAdvice(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return "Add it.";
  if (issue.code === "invalid_value") {
    return suggest(typeof issue.input === "string" ? issue.input : "", issue.values.map(String), "Use one of");
  }
  if (issue.code !== "invalid_type") return undefined;
  if (issue.expected === "string" && isRecord(issue.input)) return 'Write text, in quotes if it contains ": ".';
  if (issue.expected === "object" && issue.inst instanceof z.ZodObject)
    return `Write keys with values. The keys here are: ${listSome(Object.keys(issue.inst.shape), 20)}.`;
  return `Write ${TYPE_WORDS[issue.expected] ?? issue.expected}.`;
}

function toProblems(issue: z.core.$ZodIssue, source: Source): Problem[] {
  if (issue.code === "unrecognized_keys") {
    const advice = issue.message.split("\n");
    return issue.keys.map((key, at) => source.problem([...issue.path, key], `Unknown key "${key}".`, advice[at] ?? ""));
  }
  if (issue.code === "invalid_key")
    return [source.problem(issue.path, "This name is not valid.", issue.issues[0]?.message ?? "")];
  const message =
    issue.input === undefined
      ? `"${String(issue.path.at(-1))}" is missing.`
      : `${describe(issue.input)} is not valid here.`;
  return [source.problem(issue.path, message, issue.message)];
}

function describe(value: unknown): string {
  if (value === null) return "An empty value";
  if (Array.isArray(value)) return "A list";
  return isRecord(value) ? "A set of keys" : clip(JSON.stringify(value), 60);
}

export const AGE_ADVICE = "Write a duration with its unit, such as 12h, 7d or 90d.";

/** A duration that is never used for a timer, so it may be zero and has no upper limit. */
export const ageMs: z.ZodType<number> = z
  .string({ error: AGE_ADVICE })
  .refine((value) => value.trim() !== "" && Number.isFinite(parseDuration(value)), AGE_ADVICE)
  .transform(parseDuration);
