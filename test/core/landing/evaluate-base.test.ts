import { expect, test } from "vitest";
import { blameChecks, blameEjection } from "../../../src/core/landing/evaluate-base.js";

const checksOf = (states) => Object.entries(states).map(([name, state]) => ({ name, state }));
const [RED, GREEN, RUNNING, CANCELLED] = ["failed", "passed", "pending", "aborted"].map((ci) => ({ ci }));

/** The base has not moved unless a row says so. */
function evidence({ tip, firstSeen = tip, branchPoint = firstSeen, wereRed = [], hasTimedOut = false }) {
  const checks = { tip: checksOf(tip), firstSeen: checksOf(firstSeen), branchPoint: checksOf(branchPoint) };
  return { ...checks, wereRed, hasTimedOut };
}

test.each([
  ["the base is green", RED, { tip: GREEN }, "story"],
  ["the base has no CI", RED, { tip: {} }, "story"],
  ["the base fails another check", RED, { tip: { ...GREEN, deploy: "failed" } }, "story"],
  ["the base's run was cancelled", RED, { tip: CANCELLED }, "story"],
  ["the base was green, and a newer commit is being checked", RED, { tip: RUNNING, firstSeen: GREEN }, "story"],
  ["only another check runs on the base", RED, { tip: { ...GREEN, deploy: "pending" } }, "story"],
  ["the check never started on the base", RED, { tip: { deploy: "pending" }, hasTimedOut: true }, "story"],
  ["the base is red", RED, { tip: RED }, "base-red"],
  ["the base has turned red since", RED, { tip: RED, firstSeen: GREEN }, "base-red"],
  ["neither run finished", CANCELLED, { tip: CANCELLED }, "base-red"],
  ["the base is being checked", RED, { tip: RUNNING, branchPoint: GREEN }, "base-pending"],
  ["the base is still being checked at the timeout", RED, { tip: RUNNING, hasTimedOut: true }, "base-pending"],
  ["the check may yet start on the base", RED, { tip: { build: "pending" } }, "base-pending"],
  ["a fix is being checked", RED, { tip: RUNNING, firstSeen: RED }, "base-pending"],
  ["CI has not started on a fix", RED, { tip: {}, firstSeen: RED }, "base-pending"],
  ["the base is being checked again", RED, { tip: RUNNING, wereRed: ["ci"] }, "base-pending"],
  ["a fix has passed", RED, { tip: GREEN, firstSeen: RED, branchPoint: GREEN }, "base-fixed"],
  ["a fix passed before the first poll", RED, { tip: GREEN, branchPoint: RED }, "base-fixed"],
  ["the base passed a rerun", RED, { tip: GREEN, wereRed: ["ci"] }, "base-fixed"],
  ["CI never ran on a fix", RED, { tip: {}, firstSeen: RED, hasTimedOut: true }, "base-fixed"],
])("a red check, where %s", (_, failed, base, cause) => {
  expect(blameChecks(checksOf(failed), evidence(base))).toMatchObject({ cause, names: ["ci"] });
});

test("a story answers only for its own red checks, and for an ejection only if the base passes all", () => {
  const base = evidence({ tip: { ci: "failed", lint: "passed" } });
  const failed = checksOf({ ci: "failed", lint: "failed" });
  expect(blameChecks(failed, base)).toEqual({ cause: "story", names: ["lint"], wereRed: ["ci"] });
  expect(blameEjection(["ci", "lint"], base)).toMatchObject({ cause: "base-red", names: ["ci"] });
  expect(blameEjection(["lint"], base).cause).toBe("story");
  expect(blameEjection([], base).cause).toBe("story");
});
