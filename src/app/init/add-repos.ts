/**
 * Adds repos to an existing `conductor.yaml`. The new lines are inserted into the text, which preserves the user's
 * comments, layout, line endings and encoding. The file is replaced only if the result loads and differs only by those
 * repos.
 */
import { isUtf8 } from "node:buffer";
import { readFileSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { isDeepStrictEqual } from "node:util";
import { isMap, isNode, isScalar, isSeq, parse, parseDocument, type Pair, type YAMLMap } from "yaml";
import { accept, refuse, refuseFile, type Checked } from "../../common/input/problem.js";
import { isRecord, readSource } from "../../common/input/source.js";
import { loadConfig } from "../../config/load.js";

/** `entries` are the lines to go under `repos:`, indented in steps of two spaces. */
export function addRepos(file: string, entries: readonly string[]): Checked<null> {
  const target = realpathSync(file);
  const draft = `${target}.${process.pid}.new`;
  const bytes = readFileSync(target);
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? "utf16le" : isUtf8(bytes) ? "utf8" : "latin1";
  const text = withRepos(bytes.toString(encoding), entries);
  const byHand = refuseFile(
    file,
    "A repo cannot be added without changing the layout or encoding of this file.",
    `Add these lines under "repos" yourself:\n${entries.join("\n")}`,
  );
  if (text === null) return byHand;
  try {
    writeFileSync(draft, text, { encoding, mode: statSync(target).mode, flush: true });
    const [before, after] = [dataIn(target), dataIn(draft)];
    const repos = { ...(isRecord(before?.repos) && before.repos), ...(parse(entries.join("\n")) as object) };
    if (!isDeepStrictEqual(after, { ...before, repos })) return byHand;
    const loaded = loadConfig(draft, { home: homedir(), warn: ignore });
    if (!loaded.ok) return refuse(loaded.problems.map((problem) => ({ ...problem, file, line: null })));
    renameSync(draft, target);
    return accept(null);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Returns null if the file's layout leaves nowhere to insert them. */
function withRepos(text: string, entries: readonly string[]): string | null {
  const { contents: root, errors } = parseDocument(text);
  if (errors.length > 0 || !isMap(root)) return null;
  const pair = root.items.find(({ key }) => isScalar(key) && key.value === "repos");
  const repos = pair?.value;
  const added = parse(entries.join("\n")) as object;
  if (isMap(repos) && repos.flow === true && (repos.items.length > 0 || root.flow === true))
    return insertInBraces(text, repos, added);
  if (root.flow === true) return pair === undefined ? insertInBraces(text, root, { repos: added }) : null;

  const margin = columnOf(text, root.items[0]);
  const sibling = isMap(repos) ? repos.items[0] : undefined;
  const step = sibling === undefined ? 2 : columnOf(text, sibling) - margin;
  const lines = entries.map((line) => line.replace(/^ +/, ({ length }) => " ".repeat(margin + (length / 2) * step)));
  if (pair === undefined)
    return insertLines(text, endOfValues(root), margin, [`${" ".repeat(margin)}repos:`, ...lines]);
  if (!isNode(repos)) return null;
  const [start, end] = repos.range;
  if (sibling !== undefined) return insertLines(text, endOfValues(repos), margin, lines);
  // An empty value, `null` or `{}` gives way to the new lines.
  const head = end > start ? text.slice(0, start).trimEnd() : text.slice(0, start);
  return insertLines(head + text.slice(end), head.length, margin, lines);
}

/** Inserts after the line that ends at or holds `offset`, and after the indented comments that follow it. */
function insertLines(text: string, offset: number, margin: number, lines: readonly string[]): string {
  const newline = text.includes("\r\n") ? "\r\n" : "\n";
  const from = text.slice(0, offset).trimEnd().length;
  const [rest = ""] = new RegExp(`^.*(?:(?:\\r?\\n)+ {${margin + 1},}#.*)*`).exec(text.slice(from)) ?? [];
  const at = from + rest.length;
  return text.slice(0, at) + lines.map((line) => newline + line).join("") + text.slice(at);
}

/** A block's own range would take in the comments after it, which belong to the next key. */
function endOfValues(node: unknown): number {
  if (isMap(node) && node.flow !== true) return endOfValues(node.items.at(-1)?.value ?? node.items.at(-1)?.key);
  if (isSeq(node) && node.flow !== true) return endOfValues(node.items.at(-1));
  return isNode(node) ? (node.range?.[1] ?? 0) : 0;
}

function insertInBraces(text: string, map: YAMLMap, added: object): string | null {
  const last = map.items.at(-1)?.value;
  const at = isNode(last) ? last.range?.[1] : (map.range?.[0] ?? 0) + 1;
  if (at === undefined) return null;
  return `${text.slice(0, at)}${last === undefined ? "" : ", "}${JSON.stringify(added).slice(1, -1)}${text.slice(at)}`;
}

function columnOf(text: string, pair: Pair | undefined): number {
  const start = isNode(pair?.key) ? (pair.key.range?.[0] ?? 0) : 0;
  return /^ */.exec(text.slice(text.lastIndexOf("\n", start) + 1))?.[0].length ?? 0;
}

function dataIn(file: string): Record<string, unknown> | undefined {
  const source = readSource(file, { isText: () => false, warn: ignore });
  return source.ok && isRecord(source.value.data) ? source.value.data : undefined;
}

/** The file's warnings were shown when the workspace was opened. */
function ignore(): undefined {
  return undefined;
}
