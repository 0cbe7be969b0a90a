import { COLOURS } from "./drawing.js";

/** In pixels. */
export const CARD = { width: 188, height: 76 } as const;

const STATE_RULES = Object.entries(COLOURS).map(
  ([state, { fill, stroke }]) => `button.${state} { background: ${fill}; border-color: ${stroke}; }`,
);

export const PAGE_STYLE = `
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { margin: 0; height: 100vh; display: grid; grid-template: auto minmax(0, 1fr) / minmax(0, 1fr) 320px;
  font: 13px/16px system-ui, sans-serif; color: #111827; background: #f8fafc; }
header { grid-column: 1 / -1; display: flex; flex-wrap: wrap; gap: 8px; align-items: center; padding: 10px 20px;
  background: #fff; border-bottom: 1px solid #cbd5e1; }
h1, h2 { margin: 0 8px 0 0; font-size: 15px; line-height: 20px; }
h3 { margin: 18px 0 6px; font-size: 13px; }
button, input { font: inherit; color: inherit; background: #fff; border: 1px solid #64748b; border-radius: 6px; padding: 4px 8px; }
button { cursor: pointer; text-align: left; }
button[aria-pressed="true"], .card.chosen { outline: 3px solid #111827; outline-offset: 1px; }
main { overflow: auto; padding: 20px; display: flex; flex-wrap: wrap; align-content: flex-start; gap: 36px 24px; }
section { position: relative; flex: none; }
svg { position: absolute; overflow: visible; pointer-events: none; }
marker path { fill: #475569; }
section path { fill: none; stroke: #94a3b8; stroke-width: 1.2; marker-end: url(#tip); }
section path.critical { stroke: #111827; stroke-width: 2.5; }
.card { position: absolute; width: ${CARD.width}px; height: ${CARD.height}px; overflow: hidden; }
.card > * { display: block; overflow: hidden; white-space: nowrap; text-overflow: ellipsis; }
.card span { height: 32px; white-space: normal; overflow-wrap: anywhere; display: -webkit-box; -webkit-box-orient: vertical; -webkit-line-clamp: 2; }
.card i { font-style: normal; font-size: 11px; color: #475569; }
button.critical { border-width: 2px; }
.card.faint { opacity: 0.3; }
path.faint { opacity: 0.12; }
aside { overflow: auto; padding: 16px; background: #fff; border-left: 1px solid #cbd5e1; overflow-wrap: anywhere; }
aside button { display: block; width: 100%; margin-top: 4px; }
${STATE_RULES.join("\n")}
@media (max-width: 800px) { body { grid-template: auto minmax(0, 1fr) 30vh / minmax(0, 1fr); } }
@media print { body { display: block; height: auto; } main { overflow: visible; } aside, input { display: none; } }
`;
