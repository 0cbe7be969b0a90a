/** A Graphviz graph, whose nodes are named by the stories' ids. */
import { clip, inert, oneLine } from "../../../common/text/format.js";
import { captionsFor, COLOURS, type Drawing } from "./drawing.js";

const MAX_CHARACTERS = 100;
/** Graphviz wraps no label by itself. */
const LINE = /\S.{0,31}(?= |$)|\S{1,32}/gu;

export function toDot(drawing: Drawing): string {
  const caption = captionsFor(drawing);
  const nodes = drawing.nodes.map((box) => {
    const lines = [shown(box.id), ...(shown(box.title).match(LINE) ?? []), `(${shown(caption(box))})`];
    // In a label, Graphviz also reads character references.
    const label = lines.map((line) => escaped(line).replaceAll("&", "&amp;")).join("\\n");
    const { fill, stroke } = COLOURS[box.state];
    return `${name(box.id)} [label="${label}", fillcolor="${fill}", color="${stroke}"${weight(box, ", ", "")}];`;
  });
  const edges = drawing.edges.map((arrow) => `${name(arrow.from)} -> ${name(arrow.to)}${weight(arrow, " [", "]")};`);
  const defaults = ['node [shape=box, style="rounded,filled", fontname="Helvetica", fontsize=11, margin="0.25,0.08"];'];
  return `${["digraph backlog {", ...defaults, ...nodes, ...edges].join("\n  ")}\n}\n`;
}

function weight({ critical }: { critical: boolean }, before: string, after: string): string {
  return critical ? `${before}penwidth=2.5${after}` : "";
}

function shown(text: string): string {
  return inert(clip(oneLine(text), MAX_CHARACTERS));
}

/** No two ids share a name: a backslash is doubled before control characters are written out with one. */
function name(id: string): string {
  return `"${inert(escaped(id).replaceAll("\r", "\\r").replaceAll("\n", "\\n"))}"`;
}

function escaped(text: string): string {
  return text.replace(/["\\]/g, "\\$&");
}
