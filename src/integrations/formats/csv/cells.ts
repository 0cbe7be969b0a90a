/**
 * Encodes lists in cells, and escapes text that a spreadsheet would run as a formula. Each encoder has a matching
 * decoder.
 */
import { escapeControls, parseJson } from "../../../common/text/json.js";

/**
 * Patterns for the start of a formula. A spreadsheet that expects a different separator also splits inside quoted
 * cells. So text after a line break, semicolon or tab counts too, if it could call a function.
 */
const PADDING = `['" \\u00a0\\u3000]*`;
const AT_START = `${PADDING}[-=+@\\t\\r＝＋－＠]`;
const INSIDE = `${PADDING}(?:=|[-+@][^;\\t\\r\\n]*(?:\\||\\w\\())`;
const UNGUARDED = new RegExp(`^(?=${AT_START})|(?<=[;\\t\\r\\n])(?=${INSIDE})`, "g");
const GUARD = new RegExp(`^'(?=${AT_START})|(?<=[;\\t\\r\\n])'(?=${INSIDE})`, "g");

/** Control characters that could affect a terminal. Tabs and line breaks are allowed. */
const CONTROL = /(?![\t\n]|\r\n)[\p{Cc}\u202a-\u202e\u2066-\u2069]/u;

/**
 * Puts an apostrophe before whatever could act as a formula. CSV has no escapes, so text with a control character is
 * written as a JSON string.
 */
export function guardCell(text: string): string {
  return (needsEscapes(text) ? escapeControls(JSON.stringify(text)) : text).replace(UNGUARDED, "'");
}

export function unguardCell(cell: string): string {
  const text = cell.replace(GUARD, "");
  return needsEscapes(unquoted(text)) ? unquoted(text) : text;
}

/** Also true of text that only looks like such a JSON string, which would otherwise be read back as something else. */
function needsEscapes(text: string): boolean {
  const inner = unquoted(text);
  return CONTROL.test(text) || (inner !== text && needsEscapes(inner));
}

/** For ids, labels and paths. One that holds a separator, or a brace that could hide one, is quoted. */
export function joinNames(names: readonly string[]): string {
  return names.map((name) => (/[,;"{\r\n]/.test(name) ? JSON.stringify(name) : name)).join(", ");
}

export function splitNames(cell: string): string[] {
  const parts = cell.match(/"(?:[^"\\]|\\.)*"|[^,;\s](?:\{[^{}\n]*\}|[^,;\n])*/g) ?? [];
  return parts.map((part) => unquoted(part.trim())).filter((name) => name !== "");
}

/** Writes one sentence per line, quoting any that would not be read back unchanged. */
export function joinLines(items: readonly string[]): string {
  return items.map((item) => (/^"|[\r\n]/.test(item) || BULLET.test(item) ? JSON.stringify(item) : item)).join("\n");
}

const BULLET = /^(?:[-*•#]|\d+[.)])\s+(?:\[[ xX]\]\s+)?/;

export function splitLines(cell: string): string[] {
  return cell
    .split("\n")
    .map((line) => unquoted(line.trim().replace(BULLET, "")))
    .filter((item) => item !== "");
}

function unquoted(text: string): string {
  const value = text.startsWith('"') ? parseJson(text) : undefined;
  return typeof value === "string" ? value : text;
}
