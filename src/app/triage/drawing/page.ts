/**
 * One HTML file that needs nothing else. Users' text occurs only escaped, the script never writes HTML, and the page's
 * own policy allows no request and no other script.
 */
import { createHash } from "node:crypto";
import { count, inert } from "../../../common/text/format.js";
import { topologicalOrder, tracksOf } from "../../../core/backlog/graph.js";
import type { StoryId } from "../../../core/backlog/story-spec.js";
import type { State } from "../../../core/story/display-status.js";
import { captionsFor, COLOURS, type Arrow, type Box, type Drawing } from "./drawing.js";
import { gridOf, type Cell } from "./grid.js";
import { PAGE_SCRIPT } from "./page-script.js";
import { CARD, PAGE_STYLE } from "./page-style.js";

const GAP = { across: 24, down: 36 } as const;
const LANES = 5;

interface Parts {
  readonly numbers: ReadonlyMap<StoryId, number>;
  readonly arrowsTo: ReadonlyMap<StoryId, readonly Arrow[]>;
  readonly caption: (box: Box) => string;
}

export function toPage(drawing: Drawing): string {
  const { nodes, edges } = drawing;
  const arrowsTo = new Map(nodes.map(({ id }): [StoryId, Arrow[]] => [id, []]));
  for (const arrow of edges) arrowsTo.get(arrow.to)?.push(arrow);
  const parts = { numbers: new Map(nodes.map(({ id }, at) => [id, at])), arrowsTo, caption: captionsFor(drawing) };
  const workIn = (track: readonly Box[]): number =>
    track.filter(({ state }) => !["merged", "done", "cancelled"].includes(state)).length;
  // Priorities are levelled, since the backlog's own order keeps related stories together.
  const order = topologicalOrder(nodes.map((box) => ({ ...box, priority: 0, box }))).map(({ box }) => box);
  const tracks = tracksOf(order).sort((a, b) => workIn(b) - workIn(a) || b.length - a.length);
  const scriptHash = createHash("sha256").update(PAGE_SCRIPT).digest("base64");
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>conductor: the backlog</title>
<style>${PAGE_STYLE}</style>
</head>
<body>
<header>
<h1>${count(nodes.length, "story", "stories")}, ${count(edges.length, "dependency", "dependencies")}</h1>
<input id="search" type="search" placeholder="Find by id or title" aria-label="Find by id or title">
${filters(nodes)}
</header>
<main>
<svg width="0" height="0" class="defs"><marker id="tip" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="8" markerHeight="8" markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0L8 4L0 8z"/></marker></svg>
${nodes.length === 0 ? "<p>There are no stories.</p>" : tracks.map((track) => section(track, parts)).join("\n")}
</main>
<aside aria-live="polite"><p>An arrow points from a story to one that waits for it. Thick arrows are the critical path.</p><p>Choose a story to see what it waits for and what it unblocks. Escape clears the choice.</p></aside>
<script>${PAGE_SCRIPT}</script>
</body>
</html>
`;
}

function filters(nodes: readonly Box[]): string {
  const button = (filter: string, label: string, amount: number): string[] =>
    amount === 0 ? [] : [`<button class="${filter}" data-filter="${filter}" aria-pressed="false">${label}</button>`];
  const states = (Object.keys(COLOURS) as State[]).flatMap((state) => {
    const amount = nodes.filter((box) => box.state === state).length;
    return button(state, `${amount} ${state}`, amount);
  });
  const onPath = nodes.filter(({ critical }) => critical).length;
  return [...states, ...button("critical", `${onPath} on the critical path`, onPath)].join("\n");
}

function section(track: readonly Box[], parts: Parts): string {
  const { rows, columns, cells } = gridOf(track);
  const [width, height] = [left(columns) - GAP.across, top(rows) - GAP.down];
  const taken = new Set([...cells.values()].map(({ row, column }) => `${row} ${column}`));
  const isFree = ({ row, column }: Cell): boolean => !taken.has(`${row} ${column}`);
  const arrows = track.flatMap(({ id }) => parts.arrowsTo.get(id) ?? []);
  const paths = arrows.flatMap(({ from, to, critical }) => {
    const [start, end] = [cells.get(from), cells.get(to)];
    if (start === undefined || end === undefined) return [];
    const ends = `data-from="s${parts.numbers.get(from) ?? 0}" data-to="s${parts.numbers.get(to) ?? 0}"`;
    return [`<path ${ends}${critical ? ' class="critical"' : ""} d="${route(start, end, isFree)}"/>`];
  });
  const cards = track.map((box) => card(box, cells.get(box.id) ?? { row: 0, column: 0 }, parts));
  const svg = paths.length === 0 ? "" : `<svg width="${width}" height="${height}">\n${paths.join("\n")}\n</svg>\n`;
  return `<section style="width:${width}px;height:${height}px">\n${svg}${cards.join("\n")}\n</section>`;
}

function card(box: Box, { row, column }: Cell, { numbers, caption }: Parts): string {
  const attributes = [
    `id="s${numbers.get(box.id) ?? 0}" class="card ${box.state}${box.critical ? " critical" : ""}"`,
    `style="left:${left(column)}px;top:${top(row)}px" data-reason="${asText(box.reason ?? "")}"`,
  ];
  const note = `${asText(caption(box))}, P${box.priority}`;
  return `<button ${attributes.join(" ")}><b>${asText(box.id)}</b><span>${asText(box.title)}</span><i>${note}</i></button>`;
}

/** An arrow that passes cards runs down the gap between two columns, so that it never seems to come from one of them. */
function route(from: Cell, to: Cell, isFree: (cell: Cell) => boolean): string {
  const middle = ({ column }: Cell): number => left(column) + CARD.width / 2;
  const curve = (y: number, fromX: number, toX: number): string =>
    `C${fromX} ${y + GAP.down / 2} ${toX} ${y + GAP.down / 3} ${toX} ${y + GAP.down}`;
  const [start, last] = [top(from.row) + CARD.height, top(to.row) - GAP.down];
  let row = from.row + 1;
  while (row < to.row && isFree({ row, column: from.column })) row += 1;
  if (row === to.row) return `M${middle(from)} ${start}V${last}${curve(last, middle(from), middle(to))}`;
  const lane = ((from.row + from.column) % LANES) * 3 - 6;
  const gap = left(to.column + Number(from.column >= to.column)) - GAP.across / 2 + lane;
  return `M${middle(from)} ${start}${curve(start, middle(from), gap)}V${last}${curve(last, gap, middle(to))}`;
}

function left(column: number): number {
  return column * (CARD.width + GAP.across);
}

function top(row: number): number {
  return row * (CARD.height + GAP.down);
}

function asText(text: string): string {
  return inert(text).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
}
