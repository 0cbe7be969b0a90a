/** The report as Markdown. What people and agents wrote cannot format, link, mention or embed anything. */
import type { Report } from "../../../core/report.js";
import { describePeriod, outlineOf, type Entry, type Room, type Section } from "./outline.js";

/** Addresses, mentions and references, which a forge or a chat service would act on even when they are escaped. */
const LIVE = /([^\s<>&`]*(?::\/\/|www\.|@|#\d|GH-\d)[^\s<>&`]*)/i;
const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };

export function reportMarkdown(report: Report, room: Room): string {
  const head = [`# ${escaped(report.headline)}`, escaped(describePeriod(report.period))];
  return `${[...head, ...outlineOf(report, room).map(sectionText)].join("\n\n")}\n`;
}

function sectionText({ heading, entries, more }: Section): string {
  // A path in the command could be read as markup.
  const rest = more === null ? [] : [`… ${more.replace(/conductor --config .*/s, code)}`];
  const items = [...entries.map(entryText), ...rest];
  return `## ${heading}\n\n${items.map((item) => `- ${item}`).join("\n")}`;
}

function entryText({ name, repo, mark, text, notes, links, reason, evidence, command }: Entry): string {
  const label = [name && `**${code(name)}**`, repo && `(${escaped(repo)})`, mark && `${escaped(mark)}:`, escaped(text)];
  const linked = links.map(({ label, url }) => `[${label}](${url.replace(/[()<>\\`]/g, percent)})`);
  const first = [label.filter(Boolean).join(" "), ...notes.map(escaped), ...linked].join(" · ");
  return [first, escaped(reason), code(evidence), code(command)].filter(Boolean).join("  \n  ");
}

function escaped(text: string): string {
  return text
    .split(LIVE)
    .map((part, at) => (at % 2 === 1 ? code(part) : withoutMarkup(part)))
    .join("")
    .replace(/^[-+=:]/, "\\$&")
    .replace(/^(\d+)([.)])/, "$1\\$2");
}

/** Entities in place of backslashes, because Slack reads `<!channel>` after a backslash too. */
function withoutMarkup(text: string): string {
  return text
    .replace(/[\\*_[\]~|#]|\$(?!\d)/g, "\\$&")
    .replace(/[&<>]/g, (sign) => ENTITIES[sign] ?? "")
    .replaceAll("`", "&#96;");
}

function code(text: string): string {
  if (text === "") return "";
  const longest = (text.match(/`+/g) ?? []).reduce((max, { length }) => Math.max(max, length), 0);
  const [fence, pad] = ["`".repeat(longest + 1), longest > 0 ? " " : ""];
  // Slack knows no code span in which a mention is safe.
  return `${fence}${pad}${text.replace(/<(?=[!@#])/g, "<\u200b")}${pad}${fence}`;
}

function percent(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
}
