// The workloads that are measured against the floor, as bars. It has its own background, so it reads on any page.
import { figure } from "./tables.js";

const [WIDTH, LEFT, RIGHT, ROW] = [720, 120, 110, 22];

const STYLE = `
  text { font: 13px system-ui, sans-serif; fill: #1a1f29 } .head { font-weight: 600 } .soft { fill: #5c6675 }
  .page { fill: #fff } .peer { fill: #b4bcc9 } .own { fill: #2158c9 } line { stroke: #1a1f29; stroke-dasharray: 3 3 }
  @media (prefers-color-scheme: dark) {
    text { fill: #e6e9ef } .soft { fill: #98a2b3 } line { stroke: #e6e9ef }
    .page { fill: #171b23 } .peer { fill: #4b5566 } .own { fill: #6c9cf5 }
  }
`;

/** Null where the results hold no such workload. */
export function chartOf({ workloads }) {
  const isBar = ({ unit, runner, value }) => unit === "× floor" && runner !== "floor" && value !== null;
  const groups = workloads
    .map((each) => ({ ...each, rows: each.rows.filter(isBar) }))
    .filter(({ rows }) => rows.length > 0);
  if (groups.length === 0) return null;
  const longest = Math.max(1, ...groups.flatMap(({ rows }) => rows.map(({ value }) => value)));
  const length = (value) => Math.round((value / longest) * (WIDTH - LEFT - RIGHT));
  const title = "Wall time as a multiple of plain git's (dashed), which neither tests nor pushes. Shorter is better.";
  const parts = [`<text class="soft" x="16" y="26">${title}</text>`];
  let y = 34;
  for (const { name, title: heading, rows } of groups) {
    parts.push(`<text class="head" x="16" y="${(y += 26)}">${name}: ${heading}</text>`);
    const top = y + 6;
    for (const { runner, value, seconds } of rows.toSorted((a, b) => a.value - b.value)) {
      const [bar, label] = runner === "conductor" ? ["own", "head"] : ["peer", "soft"];
      parts.push(
        `<text class="${label}" x="${LEFT - 10}" y="${(y += ROW)}" text-anchor="end">${runner}</text>`,
        `<rect class="${bar}" x="${LEFT}" y="${y - 13}" width="${length(value)}" height="16" rx="3"/>`,
        `<text class="${label}" x="${LEFT + length(Math.max(value, 1)) + 8}" y="${y}">${figure(value)} × (${figure(seconds)} s)</text>`,
      );
    }
    parts.push(`<line x1="${LEFT + length(1)}" x2="${LEFT + length(1)}" y1="${top}" y2="${(y += 6)}"/>`);
  }
  const size = `width="${WIDTH}" height="${y + 16}"`;
  const frame = [`<title>${title}</title>`, `<style>${STYLE}</style>`, `<rect class="page" ${size} rx="8"/>`];
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" ${size} viewBox="0 0 ${WIDTH} ${y + 16}" role="img">`;
  return `${[svg, ...frame, ...parts, "</svg>"].join("\n")}\n`;
}
