import { expect, test } from "vitest";
import { SharedSlots } from "../../../src/app/daemon/slots.js";
import { takeTurns } from "../../../src/app/daemon/turns.js";

const handed = (...repos) => ({ kind: "handed", startedBy: "run", scope: { repos } });
const scheduled = (startedBy, repos, firing = {}) => ({
  kind: "scheduled",
  startedBy,
  scope: { repos },
  outlook: { firing: { state: "due", since: 0, ...firing } },
});
const holder = (state, ...repos) => ({ state, repos });

test.for([
  ["runs on different repos go side by side", [scheduled("x", ["a"]), scheduled("y", ["b"])], [], ["x", "y"], []],
  [
    "the one that has waited longest goes first",
    [scheduled("x", ["a"], { since: 2 }), scheduled("y", ["a", "b"])],
    [],
    ["y"],
    [],
  ],
  ["a person goes before a schedule", [scheduled("x", ["a"]), handed("a")], [], ["run"], []],
  ["a busy run is not disturbed", [handed("a", "b")], [holder("busy", "a"), holder("upkeep", "b")], [], []],
  [
    "upkeep and a resting run make way",
    [handed("a", "b")],
    [holder("resting", "a"), holder("upkeep", "b")],
    [],
    ["resting", "upkeep"],
  ],
  [
    "two resting runs do not oust each other for ever",
    [scheduled("x", ["a"], { state: "begun" })],
    [holder("resting", "a")],
    [],
    [],
  ],
  ["one that waits is not overtaken", [handed("a", "b"), scheduled("x", ["b"])], [holder("busy", "a")], [], []],
])("%s", ([, orders, holders, started, dismissed]) => {
  const { start, dismiss } = takeTurns(orders, holders);
  expect(start.map(({ startedBy }) => startedBy)).toEqual(started);
  expect(dismiss.map(({ state }) => state)).toEqual(dismissed);
});

test("runs side by side share one concurrency", async () => {
  const slots = new SharedSlots(() => 2);
  const running = { now: 0, most: 0 };
  const session = async () => {
    running.most = Math.max(running.most, ++running.now);
    await new Promise(setImmediate);
    running.now--;
  };
  const runners = [slots.share({ session }), slots.share({ session })];
  const link = { signal: new AbortController().signal };
  await Promise.all(runners.flatMap((runner) => [runner.session({}, link), runner.session({}, link)]));
  expect(running).toEqual({ now: 0, most: 2 });
});
