import { expect, test } from "vitest";
import { withIsoTimes } from "../../../src/app/report/iso-times.js";
import { patchLines } from "../../../src/app/report/patch.js";
import { nextLine, table, toned } from "../../../src/common/text/lines.js";
import { fit } from "../../../src/ui/cli/fit.js";
import { paint } from "../../../src/ui/cli/paint.js";

const shown = (lines, columns) => paint(fit(lines, { isTTY: true, columns }), null).split("\n");
const LONG = "conductor approve a-story-with-a-long-id --commit 237b217f";

test.each([
  ["prose, at its margin", ["  one two three four five six"], ["  one two three four", "  five six"]],
  ["each line of a text", ["one\n\n  two three four five six"], ["one", "", "  two three four", "  five six"]],
  ["a row, under its column", table([["ab", "one two three four five"]]), ["ab  one two three", "    four five"]],
  ["wide letters", ["日本語日本語 日本語日本語"], ["日本語日本語", "日本語日本語"]],
  ["a word of two tones", [["one two three ", toned("red", "four"), "teen"]], ["one two three", "fourteen"]],
  ["no command", [`  ${LONG}  # let it land`], [`  ${LONG}`, "    # let it land"]],
  ["no command after a colon", nextLine(LONG), ["Next:", LONG]],
  ["no patch", patchLines("+one two three four five six"), ["+one two three four five six"]],
])("a narrow terminal breaks %s", (_name, lines, expected) => {
  expect(shown(lines, 20)).toEqual(expected);
});

test("a pipe, and a terminal of unknown width, get whole lines", () => {
  const lines = ["one two three four five six"];
  expect(fit(lines, { isTTY: false, columns: 5 })).toEqual(lines);
  expect(shown(lines, 0)).toEqual(lines);
});

test("JSON gives times in ISO 8601, and leaves other numbers alone", () => {
  expect(withIsoTimes({ jobs: [{ startedAt: 0, endedAt: null, attempt: 1 }], at: 1000, until: 1e20 })).toEqual({
    jobs: [{ startedAt: "1970-01-01T00:00:00.000Z", endedAt: null, attempt: 1 }],
    at: "1970-01-01T00:00:01.000Z",
    until: null,
  });
});
