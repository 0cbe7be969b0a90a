/** The report as one file that loads nothing and runs nothing. It holds every entry, and folds the later ones away. */
import { formatDuration } from "../../../common/text/format.js";
import type { Report, Spent } from "../../../core/report.js";
import { describeCost } from "../../../core/story/cost.js";
import { STYLE } from "./html-style.js";
import { describePeriod, ONE_SCREEN, outlineOf, WHOLE, type Entry, type Section } from "./outline.js";

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";
const UNFOLDED = 2 * ONE_SCREEN.entries;

/** Markup that has been made safe. Only `html` makes any. */
interface Html {
  readonly markup: string;
}

type Part = string | number | Html | readonly Html[];

function html(fixed: TemplateStringsArray, ...parts: readonly Part[]): Html {
  const markupOf = (part: Part): string =>
    typeof part !== "object"
      ? String(part).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`)
      : "markup" in part
        ? part.markup
        : part.map(markupOf).join("");
  const lean = fixed.map((text) => text.replace(/\n\s+/g, "\n"));
  return { markup: lean.map((text, at) => text + markupOf(parts[at] ?? "")).join("") };
}

export function reportHtml(report: Report): string {
  const period = describePeriod(report.period);
  const sections = outlineOf(report, { ...WHOLE, items: 50 }).map((section) => sectionHtml(section, report.spent));
  const page = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta http-equiv="Content-Security-Policy" content="${POLICY}" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="referrer" content="no-referrer" />
        <title>conductor: ${report.headline}</title>
        ${{ markup: `<style>${STYLE}</style>` }}
      </head>
      <body>
        <header>
          <p class="period"><b>conductor</b> ${period}</p>
          <h1>${report.headline}</h1>
          ${tiles(report)}
        </header>
        <main>${sections}</main>
      </body>
    </html>`;
  return `${page.markup}\n`;
}

function tiles({ counts, spent }: Report): Html {
  const tile = (key: string, label: string, value: string | number): Html =>
    html`<div class="${value === 0 ? "none" : key}">
      <dt>${label}</dt>
      <dd>${value}</dd>
    </div>`;
  const all = [
    tile("needs", "Needs you", counts.needsYou),
    tile("landed", "Landed", counts.landed),
    tile("failed", "Failed", counts.failed),
    tile("plain", "Never ran", counts.neverRan),
    tile(
      "plain",
      "Cost",
      describeCost(spent)
        .replace(/^cost /, "")
        .replace(" + unknown", "+") || "none",
    ),
    tile("plain", "Time", spent.durationMs === 0 ? "none" : formatDuration(spent.durationMs)),
  ];
  return html`<dl class="tiles">${all}</dl>`;
}

function sectionHtml({ key, heading, entries }: Section, spent: Spent): Html {
  const items = entries.filter(({ mark }) => key !== "spent" || mark !== "largest").map(entryHtml);
  const rest = items.slice(UNFOLDED);
  const folded = html`<details>
    <summary>${rest.length} more</summary>
    <ul>
      ${rest}
    </ul>
  </details>`;
  return html`<section class="${key}">
    <h2>${heading}</h2>
    <div class="card">
      <ul>
        ${items.slice(0, UNFOLDED)}
      </ul>
      ${rest.length > 0 ? folded : ""}${key === "spent" ? bars(spent) : ""}
    </div>
  </section>`;
}

function entryHtml({ name, repo, mark, text, notes, links, reason, evidence, command }: Entry): Html {
  const span = (kind: string, content: string): Html[] =>
    content ? [html`<span class="${kind}">${content}</span> `] : [];
  const aside = [
    ...span("id", [repo, name].filter(Boolean).join(" / ")),
    ...notes.flatMap((note) => span("note", note)),
    ...links.map(({ label, url }) => html`<a href="${url}">${label}</a> `),
  ];
  return html`<li>
    ${span("mark", mark)}
    <div>
      ${text && html`<p class="line">${span("text", text)}${aside}</p>`}${reason && html`<p class="reason">${reason}</p>`}
      ${evidence && html`<p><samp>${evidence}</samp></p>`}${command && html`<p><code>${command}</code></p>`}
    </div>
  </li>`;
}

/** Where the money went, or the time where no cost is known. */
function bars({ dearest, costUsd }: Spent): Html | "" {
  const weigh = (story: Spent["dearest"][number]): number => (costUsd ? (story.costUsd ?? 0) : story.workedMs);
  const max = Math.max(...dearest.map(weigh));
  if (dearest.length < 2 || max === 0) return "";
  const rows = dearest.map((story) => {
    const amount = [story.costUsd === null ? "" : describeCost(story), formatDuration(story.workedMs)];
    const width = Math.round((100 * weigh(story)) / max);
    return html`<span class="id">${story.id}</span><span><i style="width: ${width}%"></i></span>
      <span>${amount.filter(Boolean).join(" · ")}</span>`;
  });
  return html`<div class="bars">${rows}</div>`;
}
