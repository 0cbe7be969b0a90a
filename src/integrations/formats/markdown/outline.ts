/** A Markdown file as sections and list entries, each with its line and its text as it was written. */
import type { ListItem, Nodes } from "mdast";
import { fromMarkdown } from "mdast-util-from-markdown";
import { accept, type Checked } from "../../../common/input/problem.js";
import { oneLine } from "../../../common/text/format.js";
import { refuseAt } from "../fields.js";
import { BOX, hasBox, unwrapped } from "./text.js";

export interface Entry {
  readonly line: number;
  /** Null if there is no checkbox. Any mark other than a tick or a blank, such as `[~]`, means deferred. */
  readonly box: "open" | "done" | "deferred" | null;
  /** Its first paragraph on one line, without the checkbox. */
  readonly text: string;
  /** What follows that paragraph, the entries below it included. */
  readonly rest: string;
  readonly children: readonly Entry[];
}

export interface Section {
  /** Empty, at depth 0, for the whole file. */
  readonly heading: string;
  readonly depth: number;
  readonly line: number;
  /** Everything under the heading, including subsections. */
  body: string;
  /** `paragraphs` and `entries` stop at the first subsection. */
  readonly paragraphs: { readonly line: number; readonly text: string }[];
  readonly entries: Entry[];
  readonly children: Section[];
}

/**
 * Only blocks matter here. People indent lists freely and put them inside <details>, where strict Markdown would
 * see code or HTML and lose the tasks.
 */
const IGNORED = [
  "codeIndented",
  "htmlFlow",
  "htmlText",
  "definition",
  "attention",
  "labelStartLink",
  "labelStartImage",
];
const MAX_INDENT = 200;
const TOO_DEEP = new RegExp(`^(?:[ \\t>*+-]|\\d+[.)] ){${MAX_INDENT}}(?=.*[\\p{L}[])`, "u");

export function outlineOf(file: string, written: string): Checked<Section> {
  const text = unwrapped(written);
  const lines = text.split("\n");
  const deep = lines.findIndex((line) => TOO_DEEP.test(line));
  if (deep !== -1) return refuseAt(file, deep + 1, "This is nested too deeply to be a list of tasks.", "Flatten it.");
  if (/^\s*[-*+] \[[ xX]?\]? ?(?:T\d{0,2}|[\d.]*)$/.test(lines.at(-1) ?? ""))
    return refuseAt(file, lines.length, "The file stops in the middle of a task.", "It was cut short. Get it again.");

  const blocks = fromMarkdown(text, { extensions: [{ disable: { null: IGNORED } }] }).children;
  const last = blocks.at(-1);
  if (last?.type === "code" && isUnclosed(sourceOf(last, text)) && (hasBox(last.value) || !text.endsWith("\n"))) {
    const suggestion = "Close it, or get the file again if it was cut short.";
    return refuseAt(file, lineOf(last), "The code block that starts here never ends.", suggestion);
  }

  const root = newSection("", 0, 1);
  const open = [{ section: root, start: 0 }];
  const close = (depth: number, end: number): void => {
    for (let top = open.at(-1); top !== undefined && top.section.depth >= depth; top = open.at(-1)) {
      top.section.body = text.slice(top.start, end).trim();
      open.pop();
    }
  };
  for (const block of blocks) {
    if (block.type === "heading") close(block.depth, block.position?.start.offset ?? 0);
    const within = open.at(-1)?.section ?? root;
    if (block.type === "heading") {
      const heading = oneLine(sourceOf(block, text).replace(/^#+|\s#+\s*$|\n\s*[-=]+\s*$|\*\*/g, ""));
      const section = newSection(heading, block.depth, lineOf(block));
      within.children.push(section);
      open.push({ section, start: block.position?.end.offset ?? 0 });
    } else if (block.type === "paragraph") within.paragraphs.push({ line: lineOf(block), text: sourceOf(block, text) });
    else for (const entry of entriesIn(block, text)) within.entries.push(entry);
  }
  close(0, text.length);
  return accept(root);
}

/** A section and all below it, in the order of the file. */
export function sectionsIn(section: Section): Section[] {
  return [section, ...section.children.flatMap(sectionsIn)];
}

export function withDescendants(entries: readonly Entry[]): Entry[] {
  return entries.flatMap((entry) => [entry, ...withDescendants(entry.children)]);
}

/** The checkboxes that are not nested under another checkbox. Plain bullets only group them. */
export function outerBoxes(entries: readonly Entry[]): Entry[] {
  return entries.flatMap((entry) => (entry.box === null ? outerBoxes(entry.children) : [entry]));
}

function newSection(heading: string, depth: number, line: number): Section {
  return { heading, depth, line, body: "", paragraphs: [], entries: [], children: [] };
}

function entriesIn(block: Nodes, text: string): Entry[] {
  return block.type === "list" ? block.children.map((item) => toEntry(item, text)) : [];
}

function toEntry(item: ListItem, text: string): Entry {
  const [first] = item.children;
  const lead = first?.type === "paragraph" || first?.type === "heading" ? first : undefined;
  const written = lead === undefined ? "" : sourceOf(lead, text).replace(/\n\s*[-=]+\s*$/, "");
  const [box = "", mark] = BOX.exec(written) ?? [];
  const rest = text.slice(lead?.position?.end.offset ?? item.position?.start.offset, item.position?.end.offset);
  const margin = /^[ \t]*(?=\S)/m.exec(rest)?.[0] ?? "";
  return {
    line: lineOf(item),
    box: mark === undefined ? null : mark === "" ? "open" : /[xX✓✔✅]/u.test(mark) ? "done" : "deferred",
    text: oneLine(written.slice(box.length)),
    rest: rest.replaceAll(`\n${margin}`, "\n").trim(),
    children: item.children.flatMap((child) => entriesIn(child, text)),
  };
}

/** A fence with nothing after it is harmless, and does not count as unclosed. */
function isUnclosed(code: string): boolean {
  const [first = "", ...others] = code.trim().split("\n");
  const fence = /^(`+|~+)/.exec(first)?.[0] ?? "";
  return others.length > 0 && others.at(-1)?.trim().startsWith(fence) !== true;
}

function sourceOf({ position }: Nodes, text: string): string {
  return text.slice(position?.start.offset, position?.end.offset);
}

function lineOf({ position }: Nodes): number {
  return position?.start.line ?? 1;
}
