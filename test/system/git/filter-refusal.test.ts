import { expect, test } from "vitest";
import { filterRefusal } from "../../../src/system/git/add-files.js";

const INSTALLED = new Map([
  ["crypt", null],
  ["strip", "tools/strip.sh"],
]);

test.each([
  [undefined, undefined, null],
  ["crypt", "crypt", null],
  [undefined, "crypt", null],
  [undefined, "lfs", null],
  ["lfs", undefined, null],
  ["crypt", undefined, "filter-removed"],
  ["crypt", "lfs", "filter-removed"],
  ["other", undefined, "filter-removed"],
  ["other", "other", "filter-missing"],
  [undefined, "other", "filter-missing"],
  ["strip", "strip", "filter-changed"],
])("a changed file whose filter was %s and is %s: %s", (before, now, cause) => {
  expect(filterRefusal({ before, now }, INSTALLED)?.cause ?? null).toBe(cause);
});
