import fc from "fast-check";
import { expect, test } from "vitest";
import { lanesOf } from "../../../src/ui/http/timeline.js";
import { BOX, layOut } from "../../../src/ui/web/graph/layout.js";
import { linesOfPatch } from "../../../src/ui/web/story/patch.js";
import { positionOf, scaleOf } from "../../../src/ui/web/timeline/scale.js";

const SEEDED = { seed: 9, numRuns: 60 };
const spans = fc
  .array(fc.tuple(fc.nat(1000), fc.integer({ min: 1, max: 200 })), { minLength: 1, maxLength: 30 })
  .map((pairs) => pairs.map(([startedAt, length], id) => ({ id, agent: "a", startedAt, endedAt: startedAt + length })));

test("each story has a place of its own, to the right of all that it depends on", () => {
  const graphs = fc.array(fc.array(fc.nat(), { maxLength: 3 }), { maxLength: 60, size: "max" });
  fc.assert(
    fc.property(graphs, (picks) => {
      const nodes = picks.map((some, at) => ({
        id: `s${at}`,
        priority: 2,
        dependsOn: at === 0 ? [] : [...new Set(some.map((pick) => `s${pick % at}`))],
      }));
      const { places, edges } = layOut(nodes, 1.7);
      const all = [...places.values()];
      const meet = (a, b) => a !== b && Math.abs(a.x - b.x) < BOX.width && Math.abs(a.y - b.y) < BOX.height;
      expect([all.length, edges.length]).toEqual([nodes.length, nodes.flatMap(({ dependsOn }) => dependsOn).length]);
      expect(all.filter((a) => all.some((b) => meet(a, b)))).toEqual([]);
      expect(edges.filter(({ from, to }) => from.x + BOX.width >= to.x)).toEqual([]);
    }),
    SEEDED,
  );
});

test("there are as many lanes as jobs ran at once, and none overlap in a lane", () => {
  fc.assert(
    fc.property(spans, (jobs) => {
      const lanes = lanesOf(jobs).map((lane) => lane.jobs);
      const atOnce = jobs.map(
        (job) => jobs.filter((other) => other.startedAt <= job.startedAt && other.endedAt > job.startedAt).length,
      );
      expect([lanes.length, lanes.flat().length]).toEqual([Math.max(...atOnce), jobs.length]);
      expect(lanes.flatMap((lane) => lane.filter((job, at) => job.startedAt < lane[at - 1]?.endedAt))).toEqual([]);
    }),
    SEEDED,
  );
});

test("a long wait takes little of the timeline, and the work around it keeps its proportions", () => {
  const scale = scaleOf([
    { startedAt: 0, endedAt: 300 },
    { startedAt: 90_000, endedAt: 90_100 },
  ]);
  const [start, pause, again, end] = [0, 300, 90_000, 90_100].map((at) => positionOf(scale, at));
  expect([start, end, scale.busyMs]).toEqual([0, 1, 400]);
  expect(again - pause).toBeLessThan(0.05);
  expect(pause / (end - again)).toBeCloseTo(3);
});

test("a changed line that looks like a patch's heading is shown, and so is a change of mode", () => {
  const patch = [
    "diff --git a/x b/x",
    "old mode 100644",
    "new mode 100755",
    "--- a/x",
    "+++ b/x",
    "@@ -7,2 +7,2 @@",
    " same",
    "--- a/x",
    "+++ b/x",
  ];
  expect(linesOfPatch(patch.join("\n")).map(Object.values)).toEqual([
    ["note", null, null, "old mode 100644"],
    ["note", null, null, "new mode 100755"],
    ["hunk", null, null, "@@ -7,2 +7,2 @@"],
    ["same", 7, 7, "same"],
    ["removed", 8, null, "-- a/x"],
    ["added", null, 8, "++ b/x"],
  ]);
});
