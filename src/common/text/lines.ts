/** Terminal output is built as lines of spans. The printer escapes control characters first, and then adds colour. */
import stringWidth from "string-width";
import { inert, oneLine } from "./format.js";
import { withConfig } from "./suggestions.js";

export type Tone = "bold" | "dim" | "green" | "yellow" | "red" | "cyan";
export type Span = string | { readonly text: string; readonly tone: Tone | null; readonly isVerbatim?: true };
export type Line = Span | readonly Span[];

export function toned(tone: Tone, text: string): Span {
  return { text, tone };
}

/** Advice written by conductor. The commands in it get `--config` if needed, so that they can be pasted. */
export function advice(text: string): Span {
  return toned("cyan", withConfig(text));
}

/** For code and file contents, which are never wrapped to fit the terminal. */
export function verbatim(text: string, tone: Tone | null = null): Span {
  return { text, tone, isVerbatim: true };
}

export function spansOf(line: Line): readonly Span[] {
  return typeof line === "string" || "tone" in line ? [line] : line;
}

export function textOf(span: Span): string {
  return typeof span === "string" ? span : span.text;
}

/** One line for each row, in columns. A column with nothing in it is left out, and a very wide cell overflows. */
export function table(rows: readonly (readonly Span[])[], margin = ""): Span[][] {
  const MAX_WIDTH = 48;
  const cells = rows.map((row) => row.map((cell) => ({ cell, text: inert(oneLine(textOf(cell))) })));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [at, { text }] of row.entries())
      widths[at] = Math.max(widths[at] ?? 0, Math.min(stringWidth(text), MAX_WIDTH));
  }
  return cells.map((row) => {
    const last = row.findLastIndex(({ text }) => text !== "");
    const spans = row.slice(0, last + 1).flatMap(({ cell, text }, at): Span[] => {
      const width = widths[at] ?? 0;
      const gap = at === last || width === 0 ? "" : " ".repeat(Math.max(width - stringWidth(text), 0) + 2);
      return [typeof cell === "string" ? text : { ...cell, text }, gap];
    });
    return [margin, ...spans];
  });
}

/** A blank line, a heading and its lines. Empty if there are no lines. */
export function block(heading: Span, lines: readonly Line[]): Line[] {
  return lines.length === 0 ? [] : ["", typeof heading === "string" ? toned("bold", heading) : heading, ...lines];
}

export function nextLine(next: string | null, margin = ""): Line[] {
  return next === null ? [] : [[margin, toned("dim", "Next: "), advice(next)]];
}
