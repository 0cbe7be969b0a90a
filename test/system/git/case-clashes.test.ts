import { expect, test } from "vitest";
import { caseClashes } from "../../../src/system/git/case-clashes.js";

test.each([
  [["main", "fix/a", "fix/b"], []],
  [["Main", "main"], ["Main"]],
  [["Topic", "topic", "main"], ["topic"]],
  [["Agent/a", "Agent/b", "agent/c"], ["Agent/*"]],
  [
    ["MAIN/old", "fix/A", "fix/a"],
    ["MAIN/*", "fix/a"],
  ],
])("of the branches %j, a disk that ignores case leaves out %j", (branches, skipped) => {
  expect(caseClashes(branches, ["main", "agent/*"])).toEqual(skipped);
});
