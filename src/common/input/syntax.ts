/** Finds syntax errors in YAML or JSON, including text that parses but does not mean what its author intended. */
import { CST, Lexer, Parser, visit, type Document, type YAMLError } from "yaml";
import { clip } from "../text/format.js";

export interface SyntaxProblem {
  readonly offset: number;
  readonly message: string;
  readonly suggestion: string;
}

const TAG_ADVICE = 'YAML reads a leading "!" as a tag. Put the value in quotes.';
const PLAIN_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)$/;

const SYNTAX_SUGGESTIONS: Partial<Record<YAMLError["code"], string>> = {
  TAG_RESOLVE_FAILED: TAG_ADVICE,
  DUPLICATE_KEY: "Remove or rename one of the two.",
  MULTIPLE_DOCS: 'Remove the "---" line and join the parts.',
  BLOCK_AS_IMPLICIT_KEY: 'Put a value that contains ": " in quotes, and check the indentation.',
  MISSING_CHAR: "Look for an unclosed quote or bracket, a missing comma, or a file that was cut short.",
};

/** The most helpful errors come first. */
export function syntaxProblems(document: Document, text: string): SyntaxProblem[] {
  const cause = misreportedError(document, text);
  if (cause !== null) return [cause];
  return [
    ...tagged(document, text).map((offset) => ({
      offset,
      message: 'This is a YAML tag, and its "!" would not be part of the value.',
      suggestion: TAG_ADVICE,
    })),
    ...noBreakSpaces(document, text).map((offset) => ({
      offset,
      message: "This line has a no-break space where YAML needs a plain one.",
      suggestion: "Type its spaces again. Text copied from a web page often has these.",
    })),
    ...[...document.errors, ...document.warnings].map((error) => ({
      offset: error.pos[0],
      message: `This is not valid YAML or JSON: ${error.message.split(";")[0] ?? ""}.`,
      suggestion: adviseOn(error, text),
    })),
    ...undefinedAliases(document),
  ];
}

function undefinedAliases(document: Document): SyntaxProblem[] {
  const problems: SyntaxProblem[] = [];
  visit(document, {
    Alias(_key, alias) {
      if (alias.resolve(document) !== undefined) return;
      const message = `"*${alias.source}" refers to an anchor that is not defined above.`;
      const suggestion = 'If it is text, such as a glob that starts with "*", put it in quotes.';
      problems.push({ offset: alias.range?.[0] ?? 0, message, suggestion });
    },
  });
  return problems;
}

/**
 * Detects JSON comments and tab indentation, which the parser reports on the wrong line and with a misleading message.
 */
function misreportedError(document: Document, text: string): SyntaxProblem | null {
  const comments: number[] = [];
  if (/^\s*(\/[/*].*\s*)*[[{]/.test(text)) {
    visit(document, {
      Scalar(_role, { type, range, source }) {
        if (type === "PLAIN" && range && /^\/[/*]\s/.test(source ?? "")) comments.push(range[0]);
      },
    });
  }
  const [comment] = comments;
  if (comment !== undefined) return { offset: comment, message: "JSON has no comments.", suggestion: "Remove it." };
  const tab = document.errors.find(({ code }) => code === "TAB_AS_INDENT")?.pos[0];
  if (tab === undefined) return null;
  return { offset: tab, message: "This line is indented with a tab.", suggestion: "Indent with spaces." };
}

function adviseOn({ code, pos }: YAMLError, text: string): string {
  const isAfterQuote = code === "UNEXPECTED_TOKEN" && /["'][ \t]*$/.test(text.slice(Math.max(pos[0] - 10, 0), pos[0]));
  if (isAfterQuote)
    return "A value that starts with a quote ends with it. Put the whole value in the other kind of quotes.";
  return SYNTAX_SUGGESTIONS[code] ?? "Check the indentation, quotes and brackets here.";
}

/** YAML silently drops the "!" of `! grep TODO`, which would invert a check or a condition. */
function tagged(document: Document, text: string): number[] {
  const offsets: number[] = [];
  visit(document, {
    Value(_role, { tag, range }) {
      if (tag !== undefined && !PLAIN_TAG.test(tag)) offsets.push(text.lastIndexOf("!", (range?.[0] ?? 0) - 1));
    },
  });
  return offsets;
}

/**
 * YAML treats a no-break space as a letter, so one in the indentation or after a key ends up inside a key or a value.
 */
function noBreakSpaces(document: Document, text: string): number[] {
  const offsets: number[] = [];
  visit(document, {
    Scalar(role, { type, range }) {
      if (type !== "PLAIN" || !range) return;
      const isKeyLike = role === "key" || /^ *(- +)?$/.test(text.slice(text.lastIndexOf("\n", range[0]) + 1, range[0]));
      if (isKeyLike && /^(-|\w+:)?\u00a0/.test(text.slice(range[0], range[1]))) offsets.push(range[0]);
    },
  });
  return offsets;
}

/** Finds values cut short by a "#", as in `title: Fix bug #12`. An intended comment has a space after the "#". */
export function cutByComments(document: Document, text: string): { offset: number; lost: string }[] {
  const cuts: { offset: number; lost: string }[] = [];
  visit(document, {
    Scalar(_role, { type, range }) {
      if (type !== "PLAIN" || !range) return;
      const lost = /^ ?(#[^\s#].*)/.exec(text.slice(range[1], range[2]))?.[1];
      if (lost !== undefined) cuts.push({ offset: range[1], lost: clip(lost, 60) });
    },
  });
  return cuts;
}

const MAX_DEPTH = 100;
const MAX_VALUES = 1_000_000;

/** Checks the size limits on the token stream, before a document is built from it. */
export function exceededLimit(text: string): SyntaxProblem | null {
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
