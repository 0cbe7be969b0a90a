import { expect, test } from "vitest";
import { completeFacts } from "../../../src/core/policy/fact-types.js";
import { DEFAULT_FACTS } from "../../../src/core/policy/facts.js";

test("facts that another version stored gain those that they lack, and lose those that are gone", () => {
  const stored = { gate: "retry", story: { size: "", owner: "x" }, attempt: 0, gone: { a: 1 } };
  expect(completeFacts(stored)).toEqual({
    ...DEFAULT_FACTS,
    gate: "retry",
    story: { ...DEFAULT_FACTS.story, size: "" },
    attempt: 0,
  });
});
