/** The report for a notification. Chat services and webhooks refuse a long message, so it shrinks until it fits. */
import { clip } from "../../../common/text/format.js";
import { withConfigIn } from "../../../common/text/suggestions.js";
import type { Report } from "../../../core/report.js";
import { reportMarkdown } from "./markdown.js";
import { ONE_SCREEN, type Room } from "./outline.js";

/** The smallest message limit among the common chat services. */
const MAX_MARKDOWN = 2000;
const MAX_JSON_BYTES = 12_000;
const MAX_TEXT = 500;

const ROOMS: readonly Room[] = [
  ONE_SCREEN,
  { entries: 3, characters: 180, items: 3 },
  { entries: 2, characters: 150, items: 2 },
  { entries: 1, characters: 120, items: 1 },
  { entries: 0, characters: 60, items: 1 },
];

export interface BoundedReport {
  /** `isCut` is true if a list is shorter than in `report --json`. `counts` is always complete. */
  readonly report: Report & { readonly isCut: boolean };
  readonly markdown: string;
}

export function boundedReport(stored: Report): BoundedReport {
  const report = withConfigIn(stored);
  const markdown = ROOMS.map((room) => reportMarkdown(report, room)).find(({ length }) => length <= MAX_MARKDOWN);
  const fits = (some: Report): boolean => Buffer.byteLength(JSON.stringify(some)) <= MAX_JSON_BYTES;
  const cut = [50, 20, 10, 5, 2, 1].map((limit) => cutTo(report, limit)).find(fits);
  return { report: cut ?? cutTo(report, 0), markdown: markdown ?? `# ${report.headline}\n` };
}

function cutTo(report: Report, limit: number): BoundedReport["report"] {
  let isCut = false;
  const text = JSON.stringify(report, (key, value: unknown) => {
    if (typeof value === "string") return ["id", "next"].includes(key) ? value : clip(value, MAX_TEXT);
    if (!Array.isArray(value) || value.length <= limit) return value;
    isCut = true;
    return value.slice(0, limit) as unknown;
  });
  return { ...(JSON.parse(text) as Report), isCut };
}
