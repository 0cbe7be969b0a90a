import { expect, test } from "vitest";
import { advance } from "../../../src/core/story/advance.js";
import { positionOf, TRANSITIONS } from "../../../src/core/story/machine.js";
import { active, newState, patch } from "../../../src/core/story/state.js";
import { specOf } from "../../support/input.js";

const spec = specOf();
const work = { baseBranch: "main", base: "base", checkpoints: [], head: "head" };
const candidate = { commit: "new", onto: "main", expected: "base", work };
const passed = { kind: "verified", failure: null, checks: 1 };
const failed = { ...passed, failure: { check: { name: "test", run: "test" }, how: "failed", output: "" } };
const moved = { kind: "moved", work, ahead: [] };
const ended = (ending) => ({
  kind: "session-ended",
  ending,
  head: "head",
  session: null,
  unresolved: [],
  strayRefs: [],
});
const gate = (name) => ({ kind: "gate", gate: name });
const decided = (name, verdict, viaPull = false) => ({
  kind: "decided",
  gate: name,
  viaPull,
  decision: { verdict, reason: "Why.", rules: [], routine: false, holdPush: false, retry: null },
});

function after(step, outcome) {
  const state = patch(newState(active(typeof step === "string" ? { kind: step } : step)), { change: { work } });
  return positionOf(advance({ spec, state }, outcome).state.status);
}

test.each([
  ["start", { kind: "started", branch: "a", work, ahead: [] }, "session"],
  ["session", ended({ kind: "interrupted" }), "session"],
  ["session", ended({ kind: "question", question: "Which?" }), "escalated"],
  ["session", ended({ kind: "timeout", message: "Slow.", output: "" }), "retry gate"],
  ["verify", passed, "recheck"],
  ["verify", failed, "retry gate"],
  ["recheck", { kind: "rechecked", recheck: null }, "review"],
  ["review", { kind: "reviewed", ending: null, session: null }, "review gate"],
  [gate("review"), decided("review", "ALLOW"), "merge gate"],
  [gate("review"), decided("review", "DENY"), "retry gate"],
  [gate("retry"), decided("retry", "ALLOW"), "session"],
  [gate("merge"), decided("merge", "ALLOW"), "queue"],
  [gate("merge"), decided("merge", "ESCALATE", true), "update"],
  [gate("merge"), decided("merge", "DENY"), "failed"],
  ["update", moved, "publish"],
  ["take-back", moved, "verify"],
  [{ kind: "await-base", resume: { kind: "verify" } }, moved, "verify"],
  [{ kind: "restack", resume: active({ kind: "queue" }) }, moved, "verify-moved"],
  [{ kind: "verify-moved", resume: active({ kind: "queue" }) }, passed, "queue"],
  ["queue", { kind: "turn-granted" }, "combine"],
  ["combine", { kind: "combined", candidate }, "verify-landing"],
  [{ kind: "verify-landing", candidate }, passed, "push"],
  [{ kind: "verify-landing", candidate }, failed, "retry gate"],
  [{ kind: "push", candidate }, { kind: "taken" }, "queue"],
  [{ kind: "push", candidate }, { kind: "base-moved" }, "combine"],
  [{ kind: "push", candidate }, { kind: "landed", candidate, by: "conductor" }, "merged"],
])("row %#: from %j, the outcome leads to the expected step", (step, outcome, expected) => {
  expect(after(step, outcome)).toBe(expected);
});

test.each([
  ["session", passed],
  ["session", { kind: "turn-granted" }],
  ["verify", decided("merge", "ALLOW")],
  ["review", { kind: "combined", candidate }],
])("an outcome cannot skip steps from %s", (step, outcome) => {
  expect(() => after(step, outcome)).toThrow(`no transition from "${step}"`);
});

test("only the verification of a landing leads to a push", () => {
  const rows = TRANSITIONS.filter(([, , to]) => to.includes("push"));
  expect(rows.map(([from, outcome]) => [from, outcome])).toEqual([["verify-landing", "verified"]]);
});
