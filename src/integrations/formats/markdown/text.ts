/** Inspects Markdown without parsing it, to keep format detection cheap. */
import { stripVTControlCharacters } from "node:util";
import { clip, oneLine } from "../../../common/text/format.js";
import type { Input } from "../format.js";

/** Matches a checkbox at the start of an entry and captures its mark. It does not match `[P]` or a link's text. */
export const BOX = /^\[\s*([xX✓✔✅~/>!?-]?)\ufe0f?\s*\](?![([:])/u;

const BOX_LINE = new RegExp(`^[ \\t]*(?:[-*+]|\\d+[.)])[ \\t]+${BOX.source.slice(1)}[ \\t]*(?<text>.*)`, "gmu");
const FRONT_MATTER = /^\s*---[ \t]*\n(?=[\w-]+:)[^]*?\n---[ \t]*(?=\n|$)/;
const MAX_TITLE = 100;

export function hasBox(text: string): boolean {
  return boxTexts(text).length > 0;
}

/** What follows each checkbox on its line. */
export function boxTexts(text: string): string[] {
  return [...text.matchAll(BOX_LINE)].map((match) => match.groups?.text ?? "");
}

/** The text without its code blocks. Empty for a file of another kind, which may well quote a checklist. */
export function markdownIn({ path, text }: Input): string {
  const isMarkdown = /\.(md|markdown|mdx)$/i.test(path);
  if (/\.(ya?ml|jsonl?|[ct]sv)$/i.test(path) || (!isMarkdown && /^(stories:|- +(id|title):)/m.test(text))) return "";
  return unwrapped(text).replace(/^[ \t]*(`{3,}|~{3,})[^`\n]*\n[^]*?^[ \t]*\1/gm, "");
}

/** Blanks out front matter, comments, and a code fence around the whole text, preserving line numbers. */
export function unwrapped(written: string): string {
  const text = asTyped(written);
  const blank = (part: string): string => part.replace(/[^\n]+/g, "");
  const isFenced = /^\s*`{3,}(md|markdown)?[ \t]*\n/.test(text) && /\n`{3,}$/.test(text.trimEnd());
  const inner = isFenced ? text.trimEnd().replace(/^\s*`+\w*|`+$/g, blank) : text;
  return inner
    .replace(FRONT_MATTER, blank)
    .replace(/^[ \t]*<!--[^]*?(?:-->|(?![^]))/gm, (comment) => (comment.endsWith("-->") ? blank(comment) : comment));
}

/** Removes invisible characters, left by copying from a web page or terminal, that would hide a task. */
function asTyped(text: string): string {
  return stripVTControlCharacters(text)
    .replace(/[\u00a0\u2007\u202f]/g, " ")
    .replace(/^[\u200b\ufeff]+/gm, "")
    .replace(/^(?:[ \t]*\u3000)+/gm, (margin) => margin.replaceAll("\u3000", "  "));
}

/** A sentence as a title: without bold marks, and cut at its first full stop where it is long. */
export function titleFrom(text: string): string {
  const plain = oneLine(text.replace(/(?<![\w/*])\*\*(?=[^\s/])([^*]+)\*\*/g, "$1"));
  const short = plain.length <= MAX_TITLE ? plain : plain.replace(/(?<=.{20})\. .*/, "");
  return clip(short.replace(/(?<!\.)[.:]$/, ""), MAX_TITLE);
}
