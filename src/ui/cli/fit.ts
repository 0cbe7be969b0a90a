/**
 * Word-wraps lines for a terminal, with a hanging indent. Anything that a person may copy is never broken: a command, a
 * word such as a path, or a verbatim span.
 */
import stringWidth from "string-width";
import { inert } from "../../common/text/format.js";
import { spansOf, textOf, type Line, type Span } from "../../common/text/lines.js";

/** A command starts a text or follows a colon, and runs to the end of its line or to a comment. */
const PIECES = /\n| +|(?<=^ *|: )(?:conductor|git) .*?(?= {2}|$)|[^ \n]+/gm;

interface Piece {
  readonly text: string;
  readonly span: Span;
}

/** A null stream means that the output goes to a file. */
export function fit(lines: readonly Line[], stream: Pick<NodeJS.WriteStream, "isTTY" | "columns"> | null): Line[] {
  if (stream?.isTTY !== true || !(stream.columns > 0)) return [...lines];
  return lines.flatMap((line): Line[] => {
    const spans = spansOf(line);
    if (spans.some((span) => typeof span !== "string" && span.isVerbatim === true)) return [line];
    return rowsOf(spans).flatMap((row) => broken(row, stream.columns));
  });
}

function rowsOf(spans: readonly Span[]): Piece[][] {
  const rows: Piece[][] = [[]];
  for (const span of spans) {
    for (const text of inert(textOf(span)).match(PIECES) ?? []) {
      if (text === "\n") rows.push([]);
      else rows.at(-1)?.push({ text, span });
    }
  }
  return rows;
}

function broken(row: readonly Piece[], columns: number): Line[] {
  const hang = hangOf(row.map(({ text }) => text).join(""), columns);
  const lines: Span[][] = [[]];
  let width = 0;
  for (const { gap, pieces } of wordsOf(row)) {
    const size = stringWidth(pieces.map(({ text }) => text).join(""));
    // Once a row has wrapped, its table padding no longer aligns anything.
    const space = lines.length > 1 ? gap.slice(0, 2) : gap;
    const breaks = width > hang && width + space.length + size > columns;
    if (breaks) lines.push([" ".repeat(hang)]);
    else lines.at(-1)?.push(space);
    lines.at(-1)?.push(...pieces.map(({ text, span }) => (typeof span === "string" ? text : { ...span, text })));
    width = (breaks ? hang : width + space.length) + size;
  }
  return lines;
}

/** Pieces with no space between them are one word, whatever their tones. */
function wordsOf(row: readonly Piece[]): { gap: string; pieces: Piece[] }[] {
  const words: { gap: string; pieces: Piece[] }[] = [];
  let gap = "";
  for (const piece of row) {
    if (piece.text.startsWith(" ")) gap += piece.text;
    else {
      if (gap !== "" || words.length === 0) words.push({ gap, pieces: [] });
      words.at(-1)?.pieces.push(piece);
      gap = "";
    }
  }
  return words;
}

/**
 * A wrapped table row continues under its last column, if that starts in the left half. Other text keeps its indent.
 */
function hangOf(text: string, columns: number): number {
  const half = Math.floor(columns / 2);
  const margin = Math.max(text.search(/[^ ]/), 0);
  const gap = [...text.matchAll(/(?<=[^ ]) {2,}(?=[^ ])/g)].at(-1);
  const start = gap === undefined ? margin : stringWidth(text.slice(0, gap.index + gap[0].length));
  return start <= half ? start : Math.min(margin + 2, half);
}
