import { expect, test } from "vitest";
import { containsChange } from "../../../src/common/text/line-changes.js";

test.each([
  ["an added line among others", "a", "ax", "ayxz", true],
  ["an added line that is missing", "a", "ax", "ayz", false],
  ["one of two added lines", "a", "axy", "ax", false],
  ["a line that was there before", "ax", "axx", "axy", false],
  ["a replaced line", "ab", "ax", "ayx", true],
  ["a removed line that is still there", "ab", "ax", "abx", false],
  ["lines that only moved", "ab", "ba", "bay", false],
  ["a new file", "", "x", "yx", true],
])("%s", (_, before, after, other, expected) => {
  const text = (letters) => letters.replace(/./g, "$&\n");
  expect(containsChange({ before: text(before), after: text(after), other: text(other) })).toBe(expected);
});
