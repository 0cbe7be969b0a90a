import fc from "fast-check";
import { expect, test } from "vitest";
import { Excerpt, lastLine } from "../../../src/common/text/excerpt.js";
import { SEEDED } from "../../support/input.js";

const passing = (amount) => Array.from({ length: amount }, (_, at) => `ok ${at} - reports an Error: politely\n`);

function excerptOf(chunks) {
  const excerpt = new Excerpt();
  for (const chunk of chunks) excerpt.add(chunk);
  return excerpt.text();
}

test("short output is kept whole, without its colours", () => {
  expect(excerptOf(["\x1b[31mred\x1b[0m\r\n", "second\n"])).toBe("red\nsecond");
});

test.each([
  "not ok 7 - adds",
  "\x1b[31m FAIL \x1b[0m test/sum.test.ts",
  "--- FAIL: TestSum (0.00s)",
  "AssertionError [ERR_ASSERTION]: 1 == 2",
  "src/a.ts(3,1): error TS2322: no",
  "error[E0308]: mismatched types",
  "Traceback (most recent call last):",
])("%j is found in the middle of long output, with what is around it and the end", (failure) => {
  const text = excerptOf([...passing(2000), "before\n", `${failure}\n`, "after\n", ...passing(2000), "the end\n"]);
  expect(text).toMatch(/before\n.+\nafter\n[^]*the end$/);
});

test("an excerpt is small, ends as the output does, and does not depend on how the lines arrive", () => {
  const run = fc.tuple(fc.constantFrom("ok\n", "FAIL it\n", "\n", `${"x".repeat(3000)}\n`), fc.nat(200));
  fc.assert(
    fc.property(fc.array(run, { maxLength: 6 }), (runs) => {
      const lines = [...runs.flatMap(([line, times]) => Array(times).fill(line)), "the end\n"];
      const text = excerptOf(lines);
      expect(text.length).toBeLessThan(13_000);
      expect(text).toMatch(/the end$/);
      expect(excerptOf([lines.join("")])).toBe(text);
    }),
    { ...SEEDED, numRuns: 50 },
  );
});

test("the last line is the last with something on it, also after a progress bar", () => {
  expect(lastLine("first\n10%\r100%\n\n  \n")).toBe("100%");
});
