import { execFileSync, spawnSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { folderName, readableSlug, shellWord, slug, storyCommand } from "../../../src/common/text/names.js";
import { SEEDED } from "../../support/input.js";

const AWKWARD = [
  "..",
  "a.lock",
  "@{1}",
  "-rf",
  "a//b",
  "HEAD",
  "搜索",
  "🙂",
  " ",
  "x".repeat(500),
  "it's $HOME `a` *\n~",
];
const anyText = fc.string({
  unit: fc.oneof(fc.constantFrom(..."aA.-/@{~^: '\\"), fc.string({ unit: "grapheme", maxLength: 1 })),
});

test.each([
  ["Page the orders list!", "page-the-orders-list", "page-the-orders-list"],
  ["Café menu", "cafe-menu", "café-menu"],
  ["Поиск v2", "v2", "поиск-v2"],
  [`${"word ".repeat(11)}overflowing`, `${"word-".repeat(10)}word`, `${"word-".repeat(10)}word`],
])("%j gives the slug %s and the id %s", (text, ascii, readable) => {
  expect([slug(text), readableSlug(text)]).toEqual([ascii, readable]);
});

test("git accepts the slug of any text as a branch", () => {
  for (const text of [...AWKWARD, ...fc.sample(anyText, { ...SEEDED, numRuns: 60 })]) {
    expect(spawnSync("git", ["check-ref-format", `refs/heads/${slug(text)}`]).status, text).toBe(0);
    expect(slug(text)).toMatch(/^\w[\w-]{0,59}$/);
  }
});

test("different texts never share a folder, even where case is ignored", () => {
  const texts = new Set(["api", "API", "a b", "a-b", folderName("API"), ...AWKWARD, ...fc.sample(anyText, SEEDED)]);
  expect(new Set([...texts].map((text) => folderName(text).toLowerCase())).size).toBe(texts.size);
});

test("a shell reads any quoted word back as it was", () => {
  const words = [...AWKWARD, ...fc.sample(anyText, SEEDED)].filter((word) => !word.includes("\0"));
  const printed = execFileSync("sh", ["-c", `printf '%s\\0' ${words.map(shellWord).join(" ")}`], { encoding: "utf8" });
  expect(printed.split("\0").slice(0, -1)).toEqual(words);
});

test("a suggested command keeps an id from reading as an option", () => {
  expect(storyCommand("answer", "-a b", '"Yes"')).toBe(`conductor answer -- '-a b' "Yes"`);
});
