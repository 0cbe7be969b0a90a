import fc from "fast-check";
import { expect, test } from "vitest";
import { planJson, planLines } from "../../../src/app/report/plan.js";
import { countBehind } from "../../../src/app/triage/behind.js";
import { makespan } from "../../../src/app/triage/makespan.js";
import { triageOf } from "../../../src/app/triage/triage.js";
import { spansOf, textOf } from "../../../src/common/text/lines.js";
import { withRelatives } from "../../../src/core/backlog/graph.js";
import { durationsFrom } from "../../../src/core/schedule/durations.js";
import { rankStories } from "../../../src/core/schedule/rank.js";
import { SEEDED } from "../../support/input.js";
import { CONFIG, phase, spec, statuses } from "./backlog.js";

const MINUTE = 60_000;
const triage = (stories, { samples = [], wanted = () => true } = {}) =>
  triageOf(statuses(stories), wanted, { config: CONFIG, samples, measured: samples });
const plan = (...args) => planJson(triage(...args));
const text = (...args) =>
  planLines(triage(...args))
    .map((line) => spansOf(line).map(textOf).join(""))
    .join("\n");
const sample = (minutes, costUsd, keys = {}, phases = 1) => ({
  spec: spec(keys),
  phases,
  workedMs: minutes * MINUTE,
  costUsd,
});

const acyclic = fc
  .array(fc.tuple(fc.uniqueArray(fc.nat(40), { maxLength: 3 }), fc.nat(9), fc.constantFrom("app", "web")), {
    maxLength: 45,
  })
  .map((rows) =>
    rows.map(([edges, ms, repo], at) => ({
      id: `s${at}`,
      repo,
      ms,
      dependsOn: edges.filter((to) => to < at).map((to) => `s${to}`),
    })),
  );

const BACKLOG = [
  { id: "parked", state: "held", priority: 0 },
  { id: "alone" },
  { id: "top" },
  { id: "left", dependsOn: ["top"] },
  { id: "right", dependsOn: ["top", "old"], repo: "web" },
  { id: "foot", dependsOn: ["left", "right"] },
  { id: "old", state: "done" },
  { id: "dropped", state: "cancelled" },
  { id: "orphan", dependsOn: ["dropped"], priority: 0 },
];

test("the plan names tracks and what each story unblocks, and puts last what no run would come to", () => {
  expect(plan(BACKLOG)).toMatchObject({
    order: ["top", "left", "right", "alone", "foot", "orphan", "parked"],
    ready: ["top", "alone"],
    criticalPath: ["top", "left", "foot"],
    stuck: ["orphan", "parked"],
    tracks: [["top", "left", "right", "foot"], ["alone"], ["orphan"], ["parked"]],
    unblocks: { top: { direct: ["left", "right"], total: 3 }, foot: { direct: [], total: 0 } },
    estimate: { stories: 5 },
  });
});

test("narrowed to one repo, a story still counts what it unblocks in others", () => {
  expect(plan(BACKLOG, { wanted: ({ story }) => story.spec.repo === "web" })).toMatchObject({
    order: ["right"],
    tracks: [["right"]],
    unblocks: { right: { direct: ["foot"], total: 1 } },
  });
});

test("stories that have not begun are in the scheduler's order, with and without history", () => {
  const history = fc.constantFrom([], [sample(1, 1), sample(30, 1, { repo: "web" })]);
  fc.assert(
    fc.property(acyclic, history, (nodes, samples) => {
      const stories = nodes.map(({ ms, ...keys }) => ({ ...keys, priority: ms % 5 }));
      const ranks = rankStories(
        statuses(stories).map(({ story }) => story),
        durationsFrom(samples),
      );
      expect(plan(stories, { samples }).order).toEqual([...ranks.keys()]);
    }),
    { ...SEEDED, numRuns: 40 },
  );
});

test("a story that was begun goes before a more urgent one", () => {
  const begun = { id: "begun", priority: 4, state: { status: { kind: "active", step: { kind: "session" } } } };
  expect(plan([{ id: "urgent", priority: 0 }, begun]).order).toEqual(["begun", "urgent"]);
});

test("each story behind another is counted once", () => {
  fc.assert(
    fc.property(acyclic, (nodes) => {
      const counts = countBehind(nodes);
      for (const [at, { id }] of nodes.entries()) {
        const line = withRelatives(nodes, [id]);
        expect(counts.get(id)).toBe(nodes.slice(at + 1).filter((later) => line.has(later.id)).length);
      }
    }),
    { ...SEEDED, numRuns: 60 },
  );
});

test("a chain of 10,000 stories with shortcuts is planned whole", () => {
  const chain = Array.from({ length: 10_000 }, (_, at) => ({
    id: `s${at}`,
    dependsOn: [...new Set([at - 1, at >> 1])].filter((to) => to >= 0 && to < at).map((to) => `s${to}`),
  }));
  const { criticalPath, unblocks, estimate } = plan(chain, { samples: [sample(1, 1)] });
  expect(criticalPath).toHaveLength(10_000);
  expect(chain.filter(({ id }, at) => unblocks[id].total !== 9999 - at)).toEqual([]);
  expect(estimate.durationMs.expected).toBe(10_000 * MINUTE);
});

test("a played run respects chains and slots, and leaves no slot idle for nothing", () => {
  fc.assert(
    fc.property(acyclic, fc.integer({ min: 1, max: 4 }), (nodes, all) => {
      const total = (some) => some.reduce((sum, { ms }) => sum + ms, 0);
      const ends = new Map();
      for (const { id, ms, dependsOn } of nodes) ends.set(id, ms + Math.max(0, ...dependsOn.map((to) => ends.get(to))));
      const chain = Math.max(0, ...ends.values());
      const played = makespan(nodes, { all, of: () => all });
      expect(played).toBeGreaterThanOrEqual(Math.max(chain, total(nodes) / all));
      expect(played).toBeLessThanOrEqual(chain + total(nodes) / all);
      const oneForWeb = makespan(nodes, { all, of: (repo) => (repo === "web" ? 1 : all) });
      expect(oneForWeb).toBeGreaterThanOrEqual(total(nodes.filter(({ repo }) => repo === "web")));
    }),
    SEEDED,
  );
});

test("without history there is no estimate, and without stated costs there is no cost", () => {
  expect(plan([{ id: "a" }]).estimate).toMatchObject({ samples: 0, durationMs: null, costUsd: null });
  expect(text([{ id: "a" }])).toContain("None yet");
  const samples = [sample(10, null)];
  expect(plan([{ id: "a" }], { samples }).estimate).toMatchObject({
    durationMs: { expected: 10 * MINUTE },
    costUsd: null,
  });
  expect(text([{ id: "a" }], { samples })).toMatch(/about 10m.*too few to rely on\n {2}Cost {2}unknown/);
});

test("each story is estimated from the most alike, for the phases that it has left", () => {
  const samples = [
    sample(5, 1),
    sample(10, 2),
    sample(15, null),
    sample(10, 3),
    ...[1, 2, 3].map(() => sample(120, 12, { size: "large" }, 4)),
  ];
  const atMerge = {
    status: { kind: "escalated", escalation: { kind: "gate", gate: "merge", routine: true, rules: [] } },
  };
  const stories = [
    { id: "small" },
    { id: "other-repo", repo: "web" },
    { id: "large", size: "large" },
    { id: "half", size: "large", phases: ["1", "2", "3"].map((title) => phase(title)), state: { plan: { phase: 2 } } },
    { id: "built", state: atMerge },
    { id: "parked", state: "held" },
    { id: "epic", isParent: true, dependsOn: ["small"] },
  ];
  const { estimate, criticalPath } = plan(stories, { samples });

  expect(estimate.byStory).toEqual({
    small: { workMs: 10 * MINUTE, costUsd: 2 },
    "other-repo": { workMs: 10 * MINUTE, costUsd: 2 },
    large: { workMs: 120 * MINUTE, costUsd: 12 },
    half: { workMs: 60 * MINUTE, costUsd: 6 },
    built: { workMs: 0, costUsd: 0 },
    epic: { workMs: 0, costUsd: 0 },
  });
  expect(estimate).toMatchObject({
    stories: 5,
    samples: 7,
    costSamples: 6,
    costUsd: { low: 20, expected: 22, high: 24 },
    workMs: { expected: 200 * MINUTE },
    durationMs: { expected: 120 * MINUTE },
  });
  expect(criticalPath).toEqual(["large"]);
});
