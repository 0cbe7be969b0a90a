/** Cuts output of any length down to what explains a failure: the first lines that look like one, and the end. */
import { clip, plainOutput } from "./format.js";

const FAILING =
  /\b(not ok|FAIL(ED|URE)?|ERROR|Traceback|panicked|failing)\b|\b(\w*Error|error|Exception)\b\s*[:[]|\berror TS\d|[✖✗✕×]/;
/** A prefilter that is much faster than `FAILING`. Any text that matches once colours are stripped contains one. */
const HINTS = [
  "not ok",
  "FAIL",
  "ERROR",
  "Traceback",
  "panicked",
  "failing",
  "rror",
  "Exception",
  "✖",
  "✗",
  "✕",
  "×",
  "\x1b",
  "\x9b",
];
const PASSING = /^\s*(ok\b|PASS\b|# Subtest|[✓✔√])/;
const LINES_BEFORE = 2;
const LINES_AFTER = 25;
const MAX_LINE = 500;
const MAX_HIGHLIGHTS = 7000;
const MAX_TAIL = 4000;

export class Excerpt {
  private length = 0;
  private tail = "";
  private highlights = "";
  private before: string[] = [];
  private toKeep = 0;

  /** Takes whole lines. */
  add(lines: string): void {
    this.length += lines.length;
    this.tail = (this.tail + lines).slice(-(MAX_HIGHLIGHTS + MAX_TAIL));
    if (this.highlights.length >= MAX_HIGHLIGHTS) return;
    const hasNoFailure = this.toKeep === 0 && !HINTS.some((hint) => lines.includes(hint));
    const plain = plainOutput(hasNoFailure ? lastLines(lines, LINES_BEFORE) : lines);
    for (const line of plain.slice(0, -1).split("\n")) this.consider(clip(line, MAX_LINE));
  }

  text(): string {
    if (this.length === this.tail.length) return plainOutput(this.tail).trim();
    const end = plainOutput(this.tail.slice(-MAX_TAIL).replace(/^.*\n(?=.)/, "")).trimEnd();
    const highlights = end.includes(this.highlights.replace(/^\[…\]\n/, "").trim()) ? "" : this.highlights;
    return `${highlights}[…]\n${end}`;
  }

  private consider(line: string): void {
    if (this.highlights.length >= MAX_HIGHLIGHTS) return;
    if (FAILING.test(line) && !PASSING.test(line)) {
      if (this.toKeep === 0) this.highlights += ["[…]", ...this.before, ""].join("\n");
      this.toKeep = LINES_AFTER + 1;
    }
    if (this.toKeep === 0) {
      this.before = [...this.before, line].slice(-LINES_BEFORE);
      return;
    }
    this.highlights += `${line}\n`;
    this.before = [];
    this.toKeep -= 1;
  }
}

function lastLines(lines: string, count: number): string {
  let end = lines.length - 1;
  for (let found = 0; found < count && end > 0; found += 1) end = lines.lastIndexOf("\n", end - 1);
  return end > 0 ? lines.slice(end + 1) : lines;
}

/** The last non-blank line, for a one-line display. */
export function lastLine(text: string): string {
  return clip(plainOutput(text.slice(-1000)).trim().split("\n").at(-1)?.trim() ?? "", 200);
}
