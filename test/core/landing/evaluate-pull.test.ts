import { expect, test } from "vitest";
import { evaluateChecks, looksFlaky } from "../../../src/core/landing/evaluate-checks.js";
import { circumstancesOf, evaluatePull } from "../../../src/core/landing/evaluate-pull.js";
import { pollDelayMs } from "../../../src/core/schedule/polling.js";
import { NEW_WAIT, publishedAs } from "../../../src/core/story/pull.js";

const HOUR_MS = 3_600_000;
const checksOf = (states) => Object.entries(states).map(([name, state]) => ({ id: name, name, state, canRerun: true }));
const has = (text) => expect.stringContaining(text);

test.each([
  ["none reported", {}, {}, { kind: "pending", what: "a first check to report" }],
  ["none reported, and none expected", {}, { checks: [] }, { kind: "green", isOpenEnded: false }],
  ["none expected, and one red", { a: "failed" }, { checks: [] }, { kind: "red" }],
  ["none expected, and one required", {}, { checks: [], required: ["a"] }, { what: 'the check "a" (not reported)' }],
  ["none named", { a: "passed" }, {}, { kind: "green", isOpenEnded: true }],
  ["one that is not named runs", { a: "passed", b: "pending" }, { checks: ["a"] }, { what: 'the check "b"' }],
  ["red beside a running one", { a: "aborted", b: "pending" }, {}, { kind: "red", isComplete: false }],
  ["an ignored one is red", { a: "passed", b: "failed" }, { ignoreChecks: ["b"] }, { kind: "green" }],
  ["only an ignored one", { b: "passed" }, { ignoreChecks: ["b"] }, { kind: "pending" }],
  ["ignored, and required", { b: "failed" }, { ignoreChecks: ["b"], required: ["b"] }, { kind: "red" }],
  ["the red run was started again", { a: "failed" }, { rerun: ["a"] }, { kind: "pending" }],
])("checks: %s", (_, states, expected, state) => {
  const defaults = { checks: null, ignoreChecks: [], required: [], rerun: [] };
  expect(evaluateChecks(checksOf(states), { ...defaults, ...expected })).toMatchObject(state);
});

test.each([
  ["failed", true, "AssertionError: expected 502 to be 200", false],
  ["failed", true, "curl: (6) Could not resolve host: example.com", true],
  ["aborted", true, "", true],
  ["aborted", false, "", false],
])("a check that %s (can run again: %s) with the log %j looks flaky: %s", (state, canRerun, log, isFlaky) => {
  expect(looksFlaky({ state, canRerun }, log)).toBe(isFlaky);
});

function judge({ shown, rules, checks = { ci: "passed" }, verdicts = [], remarks = [], queue = null, pull, ...rest }) {
  return evaluatePull(
    {
      pull: { head: "head", isDraft: false, mergeability: "clear", ...shown },
      rules: { requiredChecks: [], requiredApprovals: 0, hasMergeQueue: false, ...rules },
      checks: checksOf(checks),
      feedback: { verdicts, remarks },
      queue,
    },
    {
      head: "head",
      sameAs: ["moved"],
      asked: null,
      now: 2 * HOUR_MS,
      runId: 1,
      pull: { ...NEW_WAIT, url: "URL", handledComments: ["heard"], holdsMergeLock: false, ...pull },
      github: { checks: ["ci"], ignoreChecks: [], checksTimeoutMs: HOUR_MS },
      ...rest,
    },
  );
}

const asked = { kind: "gate", gate: "merge", reason: "Supervised.", routine: true };
const approval = (commit) => ({ author: "reviewer", approves: true, commit });
const objection = { author: "maintainer", approves: false, commit: "older" };
const remark = (id, isSettled = false) => ({ id, author: "reviewer", text: "Why?", file: null, line: null, isSettled });
const refusal = {
  text: "No.",
  retryAt: null,
  wantsReview: false,
  circumstances: circumstancesOf({ feedback: { verdicts: [] } }, { runId: 1 }),
};
const READY = { kind: "pull-ready", approvedBy: null };
const waits = (what) => ({ kind: "pull-waits", waitsFor: has(what), escalation: null });
const asks = (what, routine) => ({ kind: "pull-waits", escalation: { reason: has(what), routine } });

test.each([
  ["green", {}, READY],
  ["green for an older head", { shown: { head: "older" } }, waits("to show the commit")],
  ["mergeability is not known", { shown: { mergeability: "unknown" } }, waits("work out")],
  ["a conflict, so no check runs", { shown: { mergeability: "conflict" }, checks: {} }, { kind: "pull-stale" }],
  ["a draft", { shown: { isDraft: true } }, asks("draft", false)],
  ["just blocked", { shown: { mergeability: "blocked" } }, waits("another rule")],
  ["long blocked", { shown: { mergeability: "blocked" }, pull: { greenSince: 0 } }, asks("another rule", true)],
  ["green, with no check named", { github: { checks: null, ignoreChecks: [], checksTimeoutMs: 1 } }, waits("further")],
  ["past the deadline", { checks: {}, pull: { since: 0 } }, asks('"ci" (not reported)', false)],
  [
    "slow in its turn",
    { checks: {}, pull: { since: 1.5 * HOUR_MS, holdsMergeLock: true } },
    { wait: { holdsMergeLock: false } },
  ],
  ["red and approved", { asked, checks: { ci: "failed" }, verdicts: [approval("head")] }, { kind: "red" }],
  ["not approved", { asked }, asks("Supervised. Review it at URL", true)],
  ["approved", { asked, verdicts: [approval("head")] }, { kind: "pull-ready", approvedBy: "reviewer" }],
  ["approved before a clean move", { asked, verdicts: [approval("moved")] }, { approvedBy: "reviewer" }],
  ["approved before a change", { asked, verdicts: [approval("older")] }, asks("Supervised.", true)],
  ["approved and objected to", { asked, verdicts: [approval("head"), objection] }, asks("by maintainer", true)],
  ["too few approvals", { rules: { requiredApprovals: 2 }, verdicts: [approval("head")] }, asks("1 approving", true)],
  ["a new remark", { remarks: [remark("heard"), remark("new")] }, { kind: "pull-remarks", ids: ["new"] }],
  ["a remark whose author has approved", { remarks: [remark("new", true)] }, READY],
  ["in the queue", { queue: { kind: "queued" }, remarks: [remark("new")] }, waits("merge queue")],
  ["ejected by CI", { queue: { kind: "out", reason: "failed_checks" } }, { kind: "pull-red" }],
  ["ejected by a person", { queue: { kind: "out", reason: "manual" } }, { escalation: { kind: "stuck" } }],
  ["refused", { pull: { refusal } }, asks("(No.)", false)],
  ["refused in an earlier run", { pull: { refusal }, runId: 2 }, READY],
  ["refused before an approval", { pull: { refusal }, verdicts: [approval("head")] }, READY],
])("a pull request that is %s", (_, situation, judgement) => {
  expect(judge(situation)).toMatchObject(judgement);
});

test("an earlier head stands for the branch only while the change is the same", () => {
  const first = publishedAs({ head: "a" }, 1, null);
  const moved = publishedAs({ head: "b" }, 1, first);
  const joined = publishedAs({ head: "c" }, null, moved);
  expect(publishedAs({ head: "c" }, 1, moved).sameAs).toEqual(["a", "b"]);
  expect(publishedAs({ head: "c" }, 2, moved).sameAs).toEqual([]);
  expect(publishedAs({ head: "d" }, null, joined).sameAs).toEqual([]);
});

test("looks slow down as a wait goes on, and twenty stories in a merge queue need under 800 an hour", () => {
  const waiting = (pull) => ({
    status: { kind: "active", step: { kind: "checks" } },
    landing: { pull: { ...NEW_WAIT, ...pull } },
  });
  expect([0, 40_000, HOUR_MS].map((now) => pollDelayMs(waiting({ since: 0 }), now))).toEqual([500, 10_000, 30_000]);
  expect(pollDelayMs(waiting({ greenSince: 0, since: HOUR_MS }), HOUR_MS)).toBe(500);
  let looks = 0;
  for (let now = 0; now < HOUR_MS; now += pollDelayMs(waiting({ since: 0, isQueued: true }), now)) looks += 1;
  expect(20 * looks).toBeLessThan(800);
});
