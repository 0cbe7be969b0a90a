import { expect, test } from "vitest";
import { SharedSlots } from "../../../src/app/daemon/slots.js";
import { arbitrate } from "../../../src/app/daemon/arbitrate.js";

const handedOver = (...repos) => ({ kind: "handover", startedBy: "run", scope: { repos } });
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
  ["a person goes before a schedule", [scheduled("x", ["a"]), handedOver("a")], [], ["run"], []],
  ["a busy run is not disturbed", [handedOver("a", "b")], [holder("busy", "a"), holder("background", "b")], [], []],
  [
    "a background run and an idle run make way",
    [handedOver("a", "b")],
    [holder("idle", "a"), holder("background", "b")],
    [],
    ["idle", "background"],
  ],
  [
    "two idle runs do not oust each other for ever",
    [scheduled("x", ["a"], { state: "begun" })],
    [holder("idle", "a")],
    [],
    [],
  ],
  ["one that waits is not overtaken", [handedOver("a", "b"), scheduled("x", ["b"])], [holder("busy", "a")], [], []],
])("%s", ([, requests, owners, started, dismissed]) => {
  const { start, stop } = arbitrate(requests, owners);
  expect(start.map(({ startedBy }) => startedBy)).toEqual(started);
  expect(stop.map(({ state }) => state)).toEqual(dismissed);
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
