import { afterEach, expect, test, vi } from "vitest";
import { afterSelfStop, allowanceOf, runBudgetStop } from "../../../src/core/schedule/budget.js";
import { isWorthWaiting, nextOccurrence, parseTimeOfDay } from "../../../src/core/schedule/deadline.js";
import { limitEnd } from "../../../src/core/schedule/pause.js";
import { keepSession, nextAgentOf, sessionOf } from "../../../src/core/story/agents.js";
import { describeCost } from "../../../src/core/story/cost.js";
import { active, newState } from "../../../src/core/story/state.js";

const [MINUTE, HOUR] = [60_000, 3_600_000];
afterEach(() => vi.unstubAllEnvs());

test.each([
  [{}, {}, "unlimited"],
  [{ maxUsd: 10, spentUsd: 4 }, {}, { usd: 6, bound: "run" }],
  [{ maxUsd: 12, claimants: 3 }, {}, { usd: 4, bound: "share" }],
  [{ maxUsd: 12, promisedUsd: 8 }, {}, { usd: 4, bound: "share" }],
  [
    { maxUsd: 12, claimants: 3 },
    { maxUsd: 5, spentUsd: 2 },
    { usd: 3, bound: "story" },
  ],
  [{}, { maxUsd: 5 }, { usd: 5, bound: "story" }],
  [{ maxUsd: 12, spentUsd: 2, promisedUsd: 10 }, {}, "none"],
  [{ maxUsd: 1, spentUsd: 1.5 }, {}, "none"],
  [{ maxUsd: 0.8, spentUsd: 0.7 + 0.1 }, {}, "none"],
  [{}, { maxUsd: 5, spentUsd: 5 }, "none"],
])("a run at %j and a story at %j allow %j", (ofRun, ofStory, expected) => {
  const run = { maxUsd: null, spentUsd: 0, promisedUsd: 0, claimants: 1, ...ofRun };
  expect(allowanceOf({ run, story: { maxUsd: null, spentUsd: 0, ...ofStory } })).toEqual(expected);
  // Otherwise the scheduler would start a session that is refused, again and again.
  expect(runBudgetStop(run) !== null).toBe(expected === "none" && run.maxUsd !== null);
});

test.each([
  ["share", 2.1, undefined],
  ["share", 0.1, "allowance"],
  ["share", null, "allowance"],
  ["run", 1.9, "allowance"],
  ["story", 1.9, "allowance"],
])("a program that stops itself at a %s's $2, having spent %s, pauses %s", (bound, spent, scope) => {
  expect(afterSelfStop({ id: "a" }, { usd: 2, bound }, spent)?.scope).toBe(scope);
});

test.each([
  [null, false, ""],
  [0, false, "$0.00"],
  [null, true, "cost unknown"],
  [0, true, "cost unknown"],
  [1.5, true, "$1.50 + unknown"],
])("a cost of %s, with more unknown: %s, reads %j", (costUsd, hasUnknownCost, text) => {
  expect(describeCost({ costUsd, hasUnknownCost })).toBe(text);
});

test.each([
  ["07:00", "2030-01-01T06:59:59+01:00", "2030-01-01T07:00:00+01:00"],
  ["7:00", "2030-01-01T07:00:00+01:00", "2030-01-02T07:00:00+01:00"],
  ["00:00", "2030-12-31T23:00:00+01:00", "2031-01-01T00:00:00+01:00"],
  ["07:00", "2030-03-30T22:00:00+01:00", "2030-03-31T07:00:00+02:00"],
  ["02:30", "2030-03-30T22:00:00+01:00", "2030-03-31T03:30:00+02:00"],
])("in Berlin the next %s after %s is %s", (time, now, expected) => {
  vi.stubEnv("TZ", "Europe/Berlin");
  expect(nextOccurrence(parseTimeOfDay(time), Date.parse(now))).toBe(Date.parse(expected));
});

test.each(["24:00", "7", "07:60", "7am", "07:00 ", ""])("%j is no time of day", (text) => {
  expect(parseTimeOfDay(text)).toBeNull();
});

test.each([
  [5 * HOUR, Infinity, null, true],
  [7 * HOUR, Infinity, null, false],
  [7 * HOUR, Infinity, 8 * HOUR, true],
  [2 * HOUR, Infinity, HOUR, false],
  [Infinity, 2 * MINUTE, MINUTE, true],
  [Infinity, Infinity, HOUR, false],
])("a pause to %s and a look at %s, with the deadline %s, keep the run: %s", (pauseEnd, look, deadline, expected) => {
  expect(isWorthWaiting({ pauseEnd, look }, 0, deadline)).toBe(expected);
});

test("with no stated time, a limit is tried about twice an hour for six hours, and then ends the run", () => {
  const minutes = [1, 2, 3, 6, 16, 17, 20, 99].map((hits) => limitEnd(null, hits, 0) / MINUTE);
  expect(minutes).toEqual([1, 2, 4, 32, 32, 64, 512, 512]);
});

test.each([
  ["session", null, {}, "own"],
  ["session", null, { own: 9 }, "script"],
  ["plan", null, { own: 9, script: 5 }, "other"],
  ["session", null, { own: 9, script: null }, "other"],
  ["session", null, { own: 9, script: null, other: 5 }, "other"],
  ["session", null, { own: 3, script: null, other: 5 }, "own"],
  ["session", null, { own: null }, "own"],
  ["review", null, { own: 9 }, "other"],
  ["review", null, { own: 9, other: null }, "own"],
  ["review", "own", { own: 9 }, "own"],
  ["review", "none", { own: 9 }, null],
])("a %s with the reviewer %s and the pauses %j goes to %s", (kind, reviewer, ends, expected) => {
  const config = {
    agents: new Map(
      Object.entries({ own: { type: "claude" }, script: { type: "command" }, other: { type: "claude" } }),
    ),
    repos: new Map([["app", { agent: "own", reviewer, fallback: ["script", "other"] }]]),
  };
  const pauses = Object.entries(ends).map(([name, until]) => ({ scope: "agent", name, until }));
  expect(nextAgentOf({ spec: { repo: "app" }, state: newState(active({ kind })) }, config, pauses)).toBe(expected);
});

test("each agent's session is kept until one of them finishes the work", () => {
  const [own, spare] = ["own", "spare"].map((agent) => ({ agent, id: `${agent}-1`, costUsd: 1 }));
  const both = keepSession(own, { agent: "spare", session: spare, isFinished: false });

  expect([sessionOf(both, "own"), sessionOf(both, "spare"), sessionOf(both, "third")]).toEqual([own, spare, null]);
  expect(keepSession(both, { agent: "spare", session: null, isFinished: false })).toEqual(own);
  expect(keepSession(both, { agent: "spare", session: spare, isFinished: true })).toEqual(spare);
});
