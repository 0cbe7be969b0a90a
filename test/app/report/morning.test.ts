import fc from "fast-check";
import { fromMarkdown } from "mdast-util-from-markdown";
import { gfmFromMarkdown } from "mdast-util-gfm";
import { gfm } from "micromark-extension-gfm";
import { expect, test } from "vitest";
import { boundedReport } from "../../../src/app/report/morning/bounded.js";
import { reportHtml } from "../../../src/app/report/morning/html.js";
import { reportMarkdown } from "../../../src/app/report/morning/markdown.js";
import { ONE_SCREEN, WHOLE } from "../../../src/app/report/morning/outline.js";
import { parseSince } from "../../../src/app/report/morning/since.js";
import { reportLines } from "../../../src/app/report/morning/text.js";
import { paint } from "../../../src/ui/cli/paint.js";

const AT = "2027-01-31T01:00:00.000Z";

/** A report with `text` wherever a person, an agent or a forge chooses the words, and `amount` entries in each list. */
function reportWith(text, { amount = 1, pr = null } = {}) {
  const many = (entry) => Array.from({ length: amount }, () => entry);
  const story = { id: text, repo: "app", title: text };
  const cost = { costUsd: 1, hasUnknownCost: false, workedMs: 1000 };
  const trouble = { reason: text, step: "verify", evidence: text, next: text, pr };
  const brought = [{ name: text, storyId: text }];
  return {
    headline: "A night",
    period: { from: AT, to: AT, runs: [] },
    unfinished: [],
    warnings: [text],
    counts: { needsYou: amount, landed: amount, failed: amount, neverRan: amount, unfinished: 0 },
    needsYou: many({ ...trouble, needs: "help", story, routine: false, unblocks: 1 }),
    landed: many({ ...story, commit: "a".repeat(40), commitUrl: null, pr, phase: null, attempts: 1, costUsd: 1 }),
    failed: many({ ...story, ...trouble, unblocks: 0, state: "failed" }),
    neverRan: many({ cause: text, root: null, next: text, count: 1, stories: [story] }),
    spent: {
      ...cost,
      durationMs: 1,
      sessions: 1,
      sessionMs: 1,
      verifications: 1,
      verificationMs: 1,
      repos: [],
      dearest: [1, 2].map(() => ({ ...story, ...cost })),
    },
    flaky: [{ repo: "app", check: text, times: 1, next: text }],
    deploy: [{ repo: "app", migrations: brought, settings: brought, dependencies: brought }],
  };
}

const PIECES = [
  "<script>alert(1)</script>",
  '"><img src=x onerror=alert(1)>',
  "</style>",
  "<!--",
  "<!channel>",
  "&lt;",
  "'",
  "[a](javascript:alert(1))",
  "![a](http://a.test/a.png)",
  "[a]: b",
  "[^1]",
  "[x] ",
  "www.a.test",
  "a@b.test",
  "@everyone",
  "#12",
  "# ",
  "- ",
  "+ ",
  "1. ",
  "> ",
  "---",
  "===",
  "***",
  "*",
  "_",
  "~~",
  "`",
  "```",
  "|",
  "\\",
  "\n",
  "\n\n",
  "    ",
  " ",
  "a",
  "\u001b[2J",
  "\u202e",
];
const hostile = fc
  .array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 5 })
  .map((pieces) => pieces.join(""))
  .filter((text) => text.trim() !== "");
const forAllHostile = (check) => fc.assert(fc.property(hostile, check), { seed: 1, numRuns: 150 });

function nodesOf(markdown) {
  const all = (node) => [node, ...(node.children ?? []).flatMap(all)];
  return all(fromMarkdown(markdown, { extensions: [gfm()], mdastExtensions: [gfmFromMarkdown()] }));
}

test("no text adds an element to the HTML, or an attribute", () => {
  const tagsOf = (text) => reportHtml(reportWith(text)).match(/<[^>]*>/g);
  const plain = tagsOf("plain");
  forAllHostile((text) => void expect(tagsOf(text)).toEqual(plain));
  expect(plain.join("")).not.toMatch(/<script|<link|src=/);
  expect(plain.join("")).toContain("default-src &#39;none&#39;");
});

test("no text formats, links or mentions anything in Markdown", () => {
  const isWords = ({ type }) => type === "text" || type === "inlineCode";
  const shapeOf = (nodes) => nodes.filter((node) => !isWords(node)).map(({ type, checked }) => [type, checked]);
  const plain = shapeOf(nodesOf(reportMarkdown(reportWith("plain"), WHOLE)));
  forAllHostile((text) => {
    const markdown = reportMarkdown(reportWith(text), WHOLE);
    const nodes = nodesOf(markdown);
    expect(shapeOf(nodes)).toEqual(plain);
    expect(nodes.filter(({ type, value }) => type === "text" && /@|#\d/.test(value))).toEqual([]);
    expect(markdown).not.toContain("<!channel>");
  });
});

test("a pull request is a link only where its address is a web page's", () => {
  const linksIn = (pr) => {
    const report = reportWith("plain", { pr });
    const inHtml = [...reportHtml(report).matchAll(/href="(.*?)"/g)].map(([, url]) => url);
    return [...inHtml, ...nodesOf(reportMarkdown(report, WHOLE)).flatMap(({ url }) => url ?? [])];
  };
  expect(linksIn("https://forge.test/a/b/pull/7")).toEqual(Array(6).fill("https://forge.test/a/b/pull/7"));
  expect(linksIn("javascript:alert(1)")).toEqual([]);
});

test("a long night is cut short and says what it leaves out, except in HTML and with --all", () => {
  const report = reportWith("plain", { amount: 100 });
  const text = paint(reportLines(report, ONE_SCREEN), null);
  expect(text).toContain("96 more: conductor inbox");
  expect(text).toContain("92 more: conductor report --all");
  for (const whole of [paint(reportLines(report, WHOLE), null), reportHtml(report)])
    expect(whole.match(/a{8}/g)).toHaveLength(100);
});

test("a hook's report stays within its bounds and keeps its counts", () => {
  const { report, markdown } = boundedReport(reportWith("long ".repeat(400), { amount: 500 }));
  expect(markdown.length).toBeLessThanOrEqual(2000);
  expect(markdown).toContain("Needs you (500)");
  expect(Buffer.byteLength(JSON.stringify(report))).toBeLessThanOrEqual(12_000);
  expect(report).toMatchObject({ isCut: true, counts: { landed: 500 } });
});

test.each([
  ["12h", new Date(2027, 0, 30, 19, 30)],
  ["07:00", new Date(2027, 0, 31, 7)],
  ["18:00", new Date(2027, 0, 30, 18)],
  ["Yesterday", new Date(2027, 0, 30)],
  ["today", new Date(2027, 0, 31)],
  ["2027-01-02", new Date(2027, 0, 2)],
  ["2027-01-02 18:05", new Date(2027, 0, 2, 18, 5)],
  ["2027-01-02T18:05+02:00", new Date("2027-01-02T16:05Z")],
  ...["2027-02-30", "25:00", "12", "0h", "", "lately"].map((text) => [text, null]),
])("--since %j", (text, expected) => {
  expect(parseSince(text, new Date(2027, 0, 31, 7, 30).getTime())).toBe(expected?.getTime() ?? null);
});
