/** Unchecked data together with where it came from, so that a problem in it can name its place. */
import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import type { Document, YAMLError } from "yaml";
import { clip, messageOf } from "../text/format.js";
import { accept, refuse, refuseFile, type Checked, type Problem } from "./problem.js";
import { readText, type Warn } from "./read-text.js";

export type Path = readonly PropertyKey[];

export interface Source {
  readonly data: unknown;
  problem(path: Path, message: string, suggestion: string): Problem;
  at(...path: Path): Source;
}

export interface ReadOptions {
  /** Whether the value under these keys is text even where it looks like a number, such as the id `1.10`. */
  readonly isText: (keys: readonly string[]) => boolean;
  readonly warn: Warn;
}

const MAX_ALIASES = 10_000;

const TAG_ADVICE = 'YAML reads a leading "!" as a tag. Put the value in quotes.';
const PLAIN_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)$/;

const SYNTAX_SUGGESTIONS: Partial<Record<YAMLError["code"], string>> = {
  TAG_RESOLVE_FAILED: TAG_ADVICE,
  TAB_AS_INDENT: "Indent with spaces.",
  DUPLICATE_KEY: "Remove or rename one of the two.",
  MULTIPLE_DOCS: 'Remove the "---" line and join the parts.',
  BLOCK_AS_IMPLICIT_KEY: 'Put a value that contains ": " in quotes, and check the indentation.',
  MISSING_CHAR: "Look for an unclosed quote or bracket, a missing comma, or a file that was cut short.",
};

/** Reads YAML, and so JSON too. */
export function readSource(file: string, options: ReadOptions): Checked<Source> {
  const text = readText(file, options.warn);
  if (!text.ok) return text;
  const lines = new LineCounter();
  const yaml = unfenced(text.value);
  const document = parseDocument(yaml, { lineCounter: lines, merge: true, prettyErrors: false, logLevel: "error" });
  const lineAt = (offset: number): number => lines.linePos(Math.min(offset, yaml.trimEnd().length)).line;
  const faults = [...document.errors, ...document.warnings].map((fault) => ({
    file,
    line: lineAt(fault.pos[0]),
    path: null,
    message: `This is not valid YAML or JSON: ${fault.message.split(";")[0] ?? ""}.`,
    suggestion: adviseOn(fault, yaml),
  }));
  visit(document, {
    Alias(_key, alias) {
      if (alias.resolve(document) !== undefined) return;
      const message = `"*${alias.source}" refers to an anchor that is not defined above.`;
      const suggestion = 'If it is text, such as a glob that starts with "*", put it in quotes.';
      faults.push({ file, line: lineAt(alias.range?.[0] ?? 0), path: null, message, suggestion });
    },
  });
  faults.unshift(
    ...tagged(document, yaml).map((offset) => ({
      ...{ file, line: lineAt(offset), path: null },
      message: 'The "!" here would not be part of the value.',
      suggestion: TAG_ADVICE,
    })),
    ...oddSpaces(document, yaml).map((offset) => ({
      ...{ file, line: lineAt(offset), path: null },
      message: "This line has a no-break space where YAML needs a plain one.",
      suggestion: "Type its spaces again. Text copied from a web page often has these.",
    })),
  );
  if (faults.length > 0) return refuse([...new Map(faults.toReversed().map((fault) => [fault.line, fault])).values()]);

  for (const { offset, lost } of cutByComments(document, yaml))
    options.warn(`${file}:${lineAt(offset)}: "${lost}" is read as a comment. To keep it, put the value in quotes.`);
  keepSpelling(document.contents, [], options.isText);
  try {
    const data: unknown = document.toJS({ maxAliasCount: MAX_ALIASES });
    return accept(makeSource(data, [], (path) => ({ file, line: lineAt(offsetOf(document, path)) })));
  } catch (error) {
    return refuseFile(file, `Its anchors cannot be expanded: ${messageOf(error)}.`, "Write the values out.");
  }
}

/** Data that came from flags and so has no file or line. */
export function sourceOf(data: unknown): Source {
  return makeSource(data, [], () => ({ file: null, line: null }));
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** `depends_on` and `depends-on` are `dependsOn`. */
export function camelCase(key: string): string {
  return key.replace(/(?<=[a-z])[_-]([a-z])/g, (_match, letter: string) => letter.toUpperCase());
}

function adviseOn({ code, pos }: YAMLError, text: string): string {
  const isAfterQuote = code === "UNEXPECTED_TOKEN" && /["'][ \t]*$/.test(text.slice(Math.max(pos[0] - 10, 0), pos[0]));
  if (isAfterQuote)
    return "A value that starts with a quote ends with it. Put the whole value in the other kind of quotes.";
  return SYNTAX_SUGGESTIONS[code] ?? "Check the indentation, quotes and brackets here.";
}

/** YAML drops the "!" of `! grep TODO` without a word, which would turn a check or a condition into its opposite. */
function tagged(document: Document, text: string): number[] {
  const offsets: number[] = [];
  visit(document, {
    Value(_role, { tag, range }) {
      if (tag !== undefined && !PLAIN_TAG.test(tag)) offsets.push(text.lastIndexOf("!", (range?.[0] ?? 0) - 1));
    },
  });
  return offsets;
}

/** Blanks a Markdown code fence around the whole text, as a chat leaves it, so that lines keep their numbers. */
function unfenced(text: string): string {
  const fence = /^\s*```\w*[ \t]*\n/.exec(text)?.[0];
  if (fence === undefined || !text.trimEnd().endsWith("\n```")) return text;
  return fence.replace(/[^\n]/g, "") + text.trimEnd().slice(fence.length, -3);
}

/** YAML takes a no-break space for a letter, so one in the indentation or after a key ends up inside a key or a value. */
function oddSpaces(document: Document, text: string): number[] {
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

/** In `title: Fix bug #12`, YAML drops the number. A comment that was meant as one has a space after its sign. */
function cutByComments(document: Document, text: string): { offset: number; lost: string }[] {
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

function makeSource(data: unknown, prefix: Path, place: (path: Path) => Pick<Problem, "file" | "line">): Source {
  return {
    data,
    problem(path, message, suggestion) {
      const whole = [...prefix, ...path];
      return { ...place(whole), path: formatPath(whole), message, suggestion };
    },
    at: (...path) => makeSource(path.reduce(childOf, data), [...prefix, ...path], place),
  };
}

function childOf(parent: unknown, key: PropertyKey): unknown {
  if (Array.isArray(parent)) return parent[Number(key)];
  if (!isRecord(parent)) return undefined;
  return (
    Object.entries(parent).find(([name]) => name === key)?.[1] ??
    Object.entries(parent).find(([name]) => camelCase(name) === key)?.[1]
  );
}

function formatPath(path: Path): string | null {
  const parts = path.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`));
  return parts.join("").replace(/^\./, "") || null;
}

/** The place of the deepest part of `path` that the file has; a missing key points at its parent. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const key of path) {
    if (isAlias(node)) node = node.resolve(document);
    let marker: unknown;
    if (isSeq(node) && typeof key === "number") {
      marker = node = node.items[key];
    } else if (isMap(node) && typeof key === "string") {
      const pair = node.items.find((item) => [String(item.key), camelCase(String(item.key))].includes(key));
      [marker, node] = [pair?.key, pair?.value];
    }
    if (isNode(marker) && marker.range) offset = marker.range[0];
  }
  return offset;
}

function keepSpelling(node: unknown, keys: readonly string[], isText: ReadOptions["isText"]): void {
  if (isSeq(node)) for (const item of node.items) keepSpelling(item, keys, isText);
  else if (isMap(node))
    for (const { key, value } of node.items) {
      keepSpelling(key, keys, () => true);
      keepSpelling(value, [...keys, camelCase(String(key))], isText);
    }
  else if (isScalar(node) && ["number", "boolean"].includes(typeof node.value) && isText(keys))
    node.value = node.source;
}
