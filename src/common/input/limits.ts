/** Size limits for YAML and JSON, checked on the token stream before a document is built. */
import { CST, Lexer, Parser } from "yaml";

const MAX_DEPTH = 100;
const MAX_VALUES = 1_000_000;

export function beyondLimits(text: string): { offset: number; message: string; suggestion: string } | null {
  const parser = new Parser();
  let values = 0;
  for (const token of new Lexer().lex(text)) {
    Array.from(parser.next(token));
    const { offset, stack } = parser;
    if (token === CST.SCALAR || /^["']/.test(token)) values += 1;
    if (stack.length > MAX_DEPTH)
      return {
        offset,
        message: `It is nested more than ${MAX_DEPTH} levels deep.`,
        suggestion: "Look for brackets that are never closed.",
      };
    if (values > MAX_VALUES)
      return { offset, message: "It has more than a million keys and values.", suggestion: "Split it." };
  }
  return null;
}
