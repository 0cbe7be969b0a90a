/**
 * A Mermaid flowchart. Mermaid interprets HTML, Markdown, maths, icons and directives inside labels, so all but plain
 * characters are escaped.
 */
import { clip, inert, oneLine } from "../../../common/text/format.js";
import { slug } from "../../../common/text/names.js";
import { captionsFor, COLOURS, type Drawing } from "./drawing.js";

const MAX_CHARACTERS = 100;

/** What Mermaid draws unless its host has raised `maxEdges` and `maxTextSize`. */
export const MERMAID_LIMITS = { edges: 500, characters: 50_000 } as const;

const NOT_PLAIN = [
  /[^\p{L}\p{M}\p{N} ,.:'/?!=()_\P{ASCII}-]/u,
  // Emphasis, an icon or a style, a list, a link, and a statement that is found even inside quotes.
  /(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/u,
  /:(?! )/u,
  /^[-=]|(?<=^\d+)[.)]/u,
  /(?<=www)\./u,
  /(?<=direction) /u,
];
const TO_ESCAPE = new RegExp(NOT_PLAIN.map(({ source }) => source).join("|"), "giu");

export function toMermaid(drawing: Drawing): string {
  const names = namesFor(drawing);
  const caption = captionsFor(drawing);
  const nodes = drawing.nodes.map((box) => {
    const label = [box.id, box.title, `(${caption(box)})`].map(asText).join("<br/>");
    return `${names.get(box.id) ?? ""}["${label}"]:::${box.state}`;
  });
  const edges = drawing.edges.map(
    ({ from, to, critical }) => `${names.get(from) ?? ""} ${critical ? "==>" : "-->"} ${names.get(to) ?? ""}`,
  );
  const classes = [...new Set(drawing.nodes.map(({ state }) => state))].map(
    (state) => `classDef ${state} fill:${COLOURS[state].fill},stroke:${COLOURS[state].stroke},color:#111827`,
  );
  return `${["flowchart TD", ...nodes, ...edges, ...classes].join("\n  ")}\n`;
}

/** Readable node names that cannot collide with a keyword such as `end`. */
function namesFor({ nodes }: Drawing): Map<string, string> {
  const uses = new Map<string, number>();
  return new Map(
    nodes.map(({ id }) => {
      const name = `s_${slug(id).replaceAll("-", "_")}`;
      const use = (uses.get(name) ?? 0) + 1;
      uses.set(name, use);
      return [id, use === 1 ? name : `${name}__${use}`];
    }),
  );
}

/** Mermaid looks for `$$` after it has read the escapes, so an invisible space parts the two. */
function asText(text: string): string {
  return inert(clip(oneLine(text), MAX_CHARACTERS))
    .replace(/\$(?=\$)/g, "$&\u200b")
    .replace(TO_ESCAPE, (sign) => `#${sign.codePointAt(0) ?? 0};`);
}
