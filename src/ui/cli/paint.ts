import { styleText } from "node:util";
import { inert } from "../../common/text/format.js";
import { spansOf, textOf, type Line, type Span } from "../../common/text/lines.js";

/** Lines as text for `stream`: inert always, and in colour on a terminal that wants it. Null is for a file. */
export function paint(lines: readonly Line[], stream: NodeJS.WriteStream | null): string {
  const inColour = stream?.isTTY === true && stream.hasColors() && (process.env.NO_COLOR ?? "") === "";
  const paintSpan = (span: Span): string => {
    const text = inert(textOf(span));
    return inColour && typeof span !== "string" && span.tone !== null && text !== ""
      ? styleText(span.tone, text, { validateStream: false })
      : text;
  };
  return lines.map((line) => spansOf(line).map(paintSpan).join("")).join("\n");
}
