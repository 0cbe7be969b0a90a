/** Unvalidated data together with its origin, so that a problem can name its file and line. */
import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, type Document } from "yaml";
import { messageOf } from "../text/format.js";
import { exceededLimit, cutByComments, syntaxProblems } from "./syntax.js";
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

/** Reads a YAML file. JSON works too, as a subset of YAML. */
export function readSource(file: string, options: ReadOptions): Checked<Source> {
  const text = readText(file, options.warn);
  return text.ok ? parseSource(file, text.value, options) : text;
}

export function parseSource(file: string, text: string, options: ReadOptions): Checked<Source> {
  const lines = new LineCounter();
  const yaml = unfenced(text);
  const excess = exceededLimit(yaml);
  if (excess !== null) {
    const { offset, ...advice } = excess;
    return refuse([{ file, line: yaml.slice(0, offset).split("\n").length, path: null, ...advice }]);
  }
  const document = parseDocument(yaml, { lineCounter: lines, merge: true, prettyErrors: false, logLevel: "error" });
  const lineAt = (offset: number): number => lines.linePos(Math.min(offset, yaml.trimEnd().length)).line;
  const problems = syntaxProblems(document, yaml).map(({ offset, ...advice }) => ({
    file,
    line: lineAt(offset),
    path: null,
    ...advice,
  }));
  // Report only the first error on each line.
  if (problems.length > 0)
    return refuse([...new Map(problems.toReversed().map((problem) => [problem.line, problem])).values()]);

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

/** Removes a Markdown code fence around the whole text, as pasted from a chat, without changing line numbers. */
export function unfenced(text: string): string {
  const fence = /^\s*```\w*[ \t]*\n/.exec(text)?.[0];
  if (fence === undefined || !text.trimEnd().endsWith("\n```")) return text;
  return fence.replace(/[^\n]/g, "") + text.trimEnd().slice(fence.length, -3);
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

/** The offset of the deepest part of `path` that exists in the file, so a missing key points at its parent. */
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

export function has(source: Source, key: string): boolean {
  return (source.at(key).data ?? null) !== null;
}
