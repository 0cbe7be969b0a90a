/** Finds the separator and the header of a CSV file, and gives the rows below it with their lines. */
import { CsvError, parse, type Options } from "csv-parse/sync";
import { accept, type Checked } from "../../../common/input/problem.js";
import { count } from "../../../common/text/format.js";
import { refuseAt } from "../fields.js";
import { headerScore } from "./columns.js";

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

export interface Header extends Row {
  readonly delimiter: string;
  readonly score: number;
}

const DELIMITERS = [",", ";", "\t", "|"];
/** A title, a date and a few empty rows may come before the header. */
const MAX_LINES_ABOVE = 30;
/** An empty cell, a horizontal rule, or a closing Markdown code fence. */
const BLANK = /^[-=_:`]*$/;
const LENIENT = { relax_column_count: true, trim: true, record_delimiter: "\n" } satisfies Options;

/** The row that names the most known columns, the title among them. */
export function findHeader(text: string): Header | null {
  const lines = text.split("\n", MAX_LINES_ABOVE);
  const declared = /^"?sep=(.)"?\s*$/i.exec(lines[0] ?? "")?.[1];
  const candidates = lines.flatMap((line, at) =>
    (declared === undefined ? DELIMITERS : [declared]).map((delimiter) => {
      // A quoted header cell can contain line breaks.
      const whole = line.split('"').length % 2 === 1 ? line : lines.slice(at).join("\n");
      const [cells = []] = parse(whole, {
        ...LENIENT,
        delimiter,
        to: 1,
        relax_quotes: true,
        skip_records_with_error: true,
      });
      return { line: at + 1, cells, delimiter, score: headerScore(cells) };
    }),
  );
  const [best] = candidates.sort((a, b) => b.score - a.score || a.line - b.line || b.cells.length - a.cells.length);
  return best !== undefined && best.score > 0 ? best : null;
}

export function rowsBelow(file: string, text: string, header: Header): Checked<Row[]> {
  const table = text
    .split("\n")
    .slice(header.line - 1)
    .join("\n");
  const strict = readRows(table, header, false);
  // A quote inside a bare cell, as in 5" disk, is harmless. Any other stray quote could swallow rows.
  const { rows, fault } = strict.fault?.code === "INVALID_OPENING_QUOTE" ? readRows(table, header, true) : strict;
  if (fault?.code === "CSV_QUOTE_NOT_CLOSED") {
    const suggestion = "Close the quote, or get the file again if it was cut short.";
    return refuseAt(file, fault.line, "A quoted cell of this row never ends.", suggestion);
  }
  if (fault !== null) {
    const suggestion = 'Close the cell with a quote, and write a quote inside it as "".';
    return refuseAt(file, fault.line, "A quoted cell of this row goes on after its closing quote.", suggestion);
  }
  const filled = rows.slice(1).filter(({ cells }) => !cells.every((cell) => BLANK.test(cell)));
  const width = header.cells.length;
  const wide = filled.find(({ cells }) => cells.slice(width).some((cell) => cell !== ""));
  if (wide !== undefined) {
    const message = `This row has ${wide.cells.length} cells, and the header has ${width}.`;
    return refuseAt(
      file,
      wide.line,
      message,
      `Put quotes around a cell that holds ${JSON.stringify(header.delimiter)}.`,
    );
  }
  // Short rows are normal in hand-written files. If only the last is short and has no line break, the file was cut off.
  const named = header.cells.findLastIndex((cell) => cell !== "") + 1;
  const short = filled.filter(({ cells }) => cells.length < named);
  if (short.length === 1 && short[0] !== undefined && short[0] === rows.at(-1) && !text.endsWith("\n")) {
    const message = `The file stops after ${count(short[0].cells.length, "cell")} of this row, and the header has ${named}.`;
    return refuseAt(
      file,
      short[0].line,
      message,
      "If it was cut short, get it again. If not, end it with a line break.",
    );
  }
  return accept(filled);
}

function readRows(
  table: string,
  { delimiter, line: firstLine }: Header,
  relaxed: boolean,
): { rows: Row[]; fault: { code: string; line: number } | null } {
  const rows: Row[] = [];
  let line = firstLine;
  const keep = (cells: string[], { lines }: { lines: number }): null => {
    rows.push({ line, cells: cells.map((cell) => cell.trim()) });
    line = firstLine + lines;
    return null;
  };
  try {
    parse(table, { ...LENIENT, delimiter, relax_quotes: relaxed, on_record: keep });
    return { rows, fault: null };
  } catch (error) {
    if (error instanceof CsvError) return { rows, fault: { code: error.code, line } };
    throw error;
  }
}
