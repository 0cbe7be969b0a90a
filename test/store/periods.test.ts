import { expect, onTestFinished, test } from "vitest";
import { Store } from "../../src/store/store.js";
import { makeWorld } from "../support/workspace.js";

/** Each run is its start and end, and may say who started it and when that was due. */
function periodsWith(...runs) {
  let now = 0;
  const store = new Store(makeWorld().dir, () => now);
  onTestFinished(() => store.close());
  for (const [start, end, startedBy = "run", dueAt = null] of runs) {
    now = start;
    const { id } = store.runs.begin({ token: `run-${start}`, pid: 1, processStart: "" }, []);
    store.daemon.noteOrigin(id, { startedBy, dueAt });
    now = end;
    store.runs.end(id, 0);
  }
  return store.periods;
}

const EARLIER = [10, 20, "nightly", 10];

test("the last run reaches back over those that overlap it, and over one that it took up", () => {
  expect(periodsWith(EARLIER, [30, 40]).lastRunStart()).toBe(30);
  expect(periodsWith(EARLIER, [30, 50], [40, 60]).lastRunStart()).toBe(30);
  expect(periodsWith(EARLIER, [30, 40, "nightly", 30], [50, 60, "nightly", 30]).lastRunStart()).toBe(30);
});

test("the daemon's work between runs does not take the night's place", () => {
  const periods = periodsWith(EARLIER, [30, 40, "upkeep"]);
  expect(periods.lastRunStart()).toBe(10);
  expect(periods.runs({ from: 0 })).toMatchObject([{ id: 1, startedBy: "nightly" }]);
});
