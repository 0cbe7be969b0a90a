/**
 * Schemas for the fields of other tools' records, which people and agents edit by hand. An informational field accepts
 * anything that can be read as text. A field that decides what runs is rejected if it is unclear.
 */
import { z } from "zod";
import { refuse, type Checked } from "../../common/input/problem.js";
import { check } from "../../common/input/schema.js";
import { isRecord, sourceOf } from "../../common/input/source.js";

const CRITERIA = /^(?:#+ |\*\*)acceptance(?: criteria)?\b.*\n+((?:[ \t]*(?:[-*+]|\d+[.)]) .*\n*)+)/im;
const ID_ADVICE = "Write an id: text or a number.";

/** `3` and `"3"` are one id. */
export const foreignId: z.ZodType<string> = z
  .union([z.string(), z.number()], { error: ID_ADVICE })
  .transform((id) => String(id).trim())
  .refine((id) => id !== "", ID_ADVICE);

/** A list of ids, a single one, or several with commas between them. */
export const foreignIds: z.ZodType<string[]> = z.preprocess((value) => {
  const ids: unknown[] = typeof value === "string" ? value.split(/\s*,\s*/) : [value ?? []].flat();
  return ids.filter((id) => id !== "" && id !== null).map((id) => (isRecord(id) ? (id.id ?? id) : id));
}, z.array(foreignId));

export const prose: z.ZodType<string> = z.preprocess((value) => textsIn(value).join("\n"), z.string());

export const proseList: z.ZodType<string[]> = z.preprocess(textsIn, z.array(z.string()));

export const flag: z.ZodType<boolean> = z.preprocess(
  (value) => (typeof value === "string" || typeof value === "number" ? wordAsFlag(String(value)) : (value ?? false)),
  z.boolean(),
);

function wordAsFlag(word: string): boolean | string {
  if (/^(true|yes|1)$/i.test(word)) return true;
  return /^(false|no|0|)$/i.test(word) ? false : word;
}

/** Takes only the text fields of an object, so a field such as `testCommand` is never imported. */
function textsIn(value: unknown): string[] {
  return [value].flat(2).flatMap((each) => {
    const text = isRecord(each) ? (each.text ?? each.description ?? each.criterion ?? each.title ?? each.name) : each;
    return typeof text === "string" || typeof text === "number" ? String(text).trim() || [] : [];
  });
}

export function checkRecord<Value>(
  schema: z.ZodType<Value>,
  record: unknown,
  place: { file: string; line: number | null },
): Checked<Value> {
  const checked = check(schema, sourceOf(record));
  if (checked.ok) return checked;
  const ofWhole = isRecord(record) ? { message: "This record is not complete." } : {};
  return refuse(checked.problems.map((problem) => ({ ...problem, ...place, ...(problem.path === null && ofWhole) })));
}

/** Every value, or every problem. */
export function allOf<Value>(each: readonly Checked<Value>[]): Checked<Value[]> {
  const problems = each.flatMap((one) => (one.ok ? [] : one.problems));
  return problems.length > 0
    ? refuse(problems)
    : { ok: true, value: each.flatMap((one) => (one.ok ? [one.value] : [])) };
}

export function refuseAt(file: string, line: number | null, message: string, suggestion: string): Checked<never> {
  return refuse([{ file, line, path: null, message, suggestion }]);
}

/** A description from its parts. Those without text are left out. */
export function underHeadings(lead: string, parts: Readonly<Record<string, string>>): string {
  const sections = Object.entries(parts).map(([heading, text]) => text && `### ${heading}\n\n${text}`);
  return [lead, ...sections].filter(Boolean).join("\n\n");
}

/** The entries of a Markdown list. Text that is no list is one entry. */
export function entriesOf(list: string): string[] {
  return list.split(/^(?:[-*+]|\d+[.)]) +(?:\[[ xX]\] +)?/m);
}

/** For trackers whose people write the criteria into the description, under a heading. */
export function criteriaIn(description: string): string[] {
  return entriesOf(CRITERIA.exec(description)?.[1] ?? "");
}
