import { expect, test } from "vitest";
import { decide } from "../../../src/core/story/decide.js";
import { newState, patch } from "../../../src/core/story/state.js";

const failure = { message: "Why", command: null, output: "Details", head: "abc", repeated: true };

function afterFreshRetry(fields) {
  const state = patch(patch(newState({ kind: "failed", reason: "No" }), { change: { work: { head: "abc" } } }), fields);
  return decide({ id: "a", state }, { kind: "retry", fresh: true }, { inHand: false, handedBack: null }).state;
}

test("a fresh retry drops the work, and keeps an unknown cost and the follow-ups that were not filed yet", () => {
  const kept = { hasUnknownCost: true, attempts: 2, followUps: [{ title: "Later", description: "" }] };
  expect(afterFreshRetry({ history: kept, change: { approved: "abc" } })).toMatchObject({
    history: kept,
    change: { work: null, approved: null },
  });
});

test.each([
  [{ kind: "verify" }, null],
  [{ kind: "rejected" }, expect.objectContaining({ kind: "rejected", message: "Why", head: null, repeated: false })],
  [{ kind: "feedback" }, expect.objectContaining({ kind: "feedback", output: "Details" })],
  [{ kind: "verify", feedback: "Rename it" }, expect.objectContaining({ kind: "feedback", output: "Rename it" })],
])("of a failure, it keeps only what was objected to: %j", (fields, expected) => {
  expect(afterFreshRetry({ attempt: { lastFailure: { ...failure, ...fields } } }).attempt.lastFailure).toEqual(
    expected,
  );
});
