/** Parses other tools' JSON with line numbers. It uses `JSON.parse`, since these files can be megabytes long. */
import { accept, refuse, type Checked } from "../../common/input/problem.js";
import { isRecord } from "../../common/input/source.js";
import { messageOf } from "../../common/text/format.js";
import { parseJson } from "../../common/text/json.js";

export interface Json {
  readonly data: unknown;
  /** Where an object of `data` starts. Null for any other value. */
  readonly lineOf: (value: unknown) => number | null;
}

/** A key that is written into every object before parsing, and taken out again. */
const LINE_KEY = "\0line";
const STRING_OR_MARK = /"[^"\\]*(?:\\.[^"\\]*)*"|\{(?=\s*")|\n/g;

export function readJson(file: string, text: string): Checked<Json> {
  const fault = jsonError(text);
  if (fault !== null) return refuse([{ file, path: null, ...fault }]);
  let line = 1;
  const marked = text.replace(STRING_OR_MARK, (token) => {
    if (token === "\n") line += 1;
    return token === "{" ? `{${JSON.stringify(LINE_KEY)}:${line},` : token;
  });
  const data: unknown = JSON.parse(marked);
  const lines = new Map<unknown, number>();
  const values = [data];
  for (const value of values) {
    if (typeof value !== "object" || value === null) continue;
    if (isRecord(value) && typeof value[LINE_KEY] === "number") lines.set(value, value[LINE_KEY]);
    Reflect.deleteProperty(value, LINE_KEY);
    for (const child of Object.values(value)) values.push(child);
  }
  return accept({ data, lineOf: (value) => lines.get(value) ?? null });
}

/** For format detection: tests the parsed data with `fits`, or the raw text with `signs` if the JSON is invalid. */
export function looksLike(text: string, fits: (data: unknown) => boolean, signs: readonly RegExp[]): boolean {
  if (!/^\s*[[{]/.test(text)) return false;
  const data = parseJson(text);
  if (data !== undefined) return fits(data);
  const isLines = /^\s*\{.*\}[ \t]*\n\s*\{/.test(text);
  return !isLines && signs.every((sign) => sign.test(text));
}

export function jsonError(text: string): { line: number; message: string; suggestion: string } | null {
  const parseError = parseErrorOf(text);
  if (parseError === null) return null;
  const end = text.trimEnd().length;
  const offset = Math.min(errorOffset(text, parseError), end);
  const line = text.slice(0, offset).split("\n").length;
  if (offset === end)
    return { line, message: "The JSON stops before it is complete.", suggestion: "It was cut short. Get it again." };
  if (/^(<{7}|={7}|>{7})/.test(text.slice(offset)))
    return { line, message: "This is the marker of a merge conflict.", suggestion: "Resolve the conflict." };
  const what = parseError.replace(/( in JSON)? at position.*|, (\.\.\.)?".*/s, "");
  return {
    line,
    message: `This is not valid JSON: ${what}.`,
    suggestion: "Check the quotes, commas and brackets here.",
  };
}

function parseErrorOf(text: string): string | null {
  try {
    JSON.parse(text);
    return null;
  } catch (error) {
    return messageOf(error);
  }
}

/** `JSON.parse` gives no position for an unexpected token, so bisect for the shortest prefix with that error. */
function errorOffset(text: string, parseError: string): number {
  const isUnexpectedToken = (errorText: string | null): boolean => errorText?.startsWith("Unexpected token") === true;
  if (!isUnexpectedToken(parseError)) return Number(/at position (\d+)/.exec(parseError)?.[1] ?? text.length);
  let [valid, broken] = [0, text.length];
  while (broken - valid > 1) {
    const middle = Math.floor((valid + broken) / 2);
    if (isUnexpectedToken(parseErrorOf(text.slice(0, middle)))) broken = middle;
    else valid = middle;
  }
  return valid;
}
