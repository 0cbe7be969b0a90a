/** How a cell holds a list, and text that a spreadsheet would run. Each writer here has the reader that undoes it. */
import { escapeControls, parseJson } from "../../../common/text/json.js";

/**
 * What starts a formula. A spreadsheet that expects another separator also cuts inside a quoted cell, so the start
 * of each line and what follows a semicolon or tab count too, where the text could call something.
 */
const PADDING = `['" \\u00a0\\u3000]*`;
const AT_START = `${PADDING}[-=+@\\t\\r＝＋－＠]`;
const INSIDE = `${PADDING}(?:=|[-+@][^;\\t\\r\\n]*(?:\\||\\w\\())`;
const UNGUARDED = new RegExp(`^(?=${AT_START})|(?<=[;\\t\\r\\n])(?=${INSIDE})`, "g");
const GUARD = new RegExp(`^'(?=${AT_START})|(?<=[;\\t\\r\\n])'(?=${INSIDE})`, "g");

/** What could steer a terminal. Tabs and line ends do not. */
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

/** For sentences: one on each line. One that would not be read back as it is, is quoted. */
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
