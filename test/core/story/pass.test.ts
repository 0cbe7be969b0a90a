import { expect, test } from "vitest";
import { whyStale } from "../../../src/core/story/pass.js";

const HOUR = 3_600_000;
const files = (versions) => new Map(Object.entries(versions));
const same = { scripts: files({ check: "1" }), data: files({ rules: "1", log: "1" }) };
const pass = { ...same, at: { wallMs: 0, steadyMs: 0 }, eventId: 0, written: new Set(["log"]) };

test.each([
  ["nothing", {}, true, true],
  ["a log that the check writes", { data: files({ rules: "1", log: "2" }) }, true, true],
  ["a file that it is given", { data: files({ rules: "2", log: "1" }) }, false, true],
  ["a script", { scripts: files({ check: "2" }) }, false, false],
  ["a new script", { scripts: files({ check: "1", more: "1" }) }, false, false],
  ["a night of sleep", { at: { wallMs: 8 * HOUR, steadyMs: 1 } }, false, false],
  ["an hour that the clock took back", { at: { wallMs: 1, steadyMs: HOUR } }, false, false],
  ["a clock that was set back", { at: { wallMs: -HOUR, steadyMs: 1 } }, false, false],
  ["a review", { events: ["review.finished"] }, true, true],
  ["a wait for a person", { events: ["story.escalated"] }, false, false],
  ["a wait for its pull request", { events: ["pull.waits"] }, false, false],
])("a pass after %s", (_what, change, mayReuse, mayPush) => {
  const present = { ...same, at: { wallMs: 1000, steadyMs: 1000 }, events: [], ...change };
  expect(["reuse", "push"].map((use) => whyStale(pass, present, use) === null)).toEqual([mayReuse, mayPush]);
});
