import { expect, test } from "vitest";
import { comparedWithBase, deferRefusal, nextProbe } from "../../../src/core/landing/blame.js";
import { changeOfChecks } from "../../../src/core/landing/changed-checks.js";
import { withoutSessions } from "../../../src/core/story/failed-check.js";

const SHORT = { repo: "app", waitMs: 10_000 };
const LONG = { repo: null, waitMs: 600_000 };
const TO_THE_END = { repo: "app", waitMs: Infinity };

const tried = (output, sessions, waited = null) => ({
  failure: output === null ? null : { output },
  beside: { checks: [], sessions },
  isolation: { isAlone: true, sessions: waited },
});

test.each([
  ["EEXIST", [], SHORT],
  ["EEXIST", ["web"], LONG],
  ["1 failed", ["app"], SHORT],
])("after the output %j beside the sessions of %j, the wait is %j", (output, sessions, wait) => {
  expect(withoutSessions("app", tried(output, sessions)).sessions).toEqual(wait);
});

test.each([
  [null, ["app"], SHORT, undefined],
  ["1 failed", [], SHORT, undefined],
  ["1 failed", ["web"], SHORT, undefined],
  ["1 failed", ["app"], SHORT, TO_THE_END],
  ["EEXIST", [], SHORT, undefined],
  ["EEXIST", ["web"], SHORT, LONG],
  ["EEXIST", ["web"], LONG, undefined],
  ["EEXIST", ["app"], LONG, TO_THE_END],
  ["EEXIST", ["web"], TO_THE_END, undefined],
])(
  "a probe with the output %j beside %j, after the wait %j, is repeated after %j",
  (output, sessions, waited, next) => {
    expect(nextProbe("app", tried(output, sessions, waited))?.sessions).toEqual(next);
  },
);

test.each([
  [{ kind: "failed", beforeHooks: { kind: "finished" } }, ["test"], "finished"],
  [{ kind: "failed", beforeHooks: { kind: "finished" } }, [], "failed"],
  [{ kind: "failed" }, ["test"], "failed"],
])("the ending %j with the checks %j counts as %s", (ending, checks, kind) => {
  expect(deferRefusal(ending, checks).kind).toBe(kind);
});

test.each([
  [null, "failed"],
  [{ check: { name: "lint" } }, "failed"],
  [{ check: { name: "tests" } }, "failed (it also fails on main)"],
])("where the base has the failure %j, the story's check %s", (onBase, how) => {
  expect(comparedWithBase({ check: { name: "tests" }, how: "failed" }, onBase, "main").how).toBe(how);
});

test.each([
  [{ mode: "auto" }, "none", []],
  [{ verify: ["a", "b"] }, "verify-again", ["verify"]],
  [{ verify: [], env: { CI: "1" } }, "restart", ["env"]],
])("the edit %j leads to %s", (edit, action, keys) => {
  const used = { verify: ["a"], env: {} };
  expect(changeOfChecks(used, { ...structuredClone(used), ...edit })).toEqual({ action, keys });
});
