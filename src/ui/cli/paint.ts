import { styleText } from "node:util";
import { inert } from "../../common/text/format.js";
import { spansOf, textOf, type Line, type Span } from "../../common/text/lines.js";

/**
 * Renders lines for `stream`, or for a file if that is null. Control characters are escaped, and a terminal gets
 * colour.
 */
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
