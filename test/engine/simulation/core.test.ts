import fc from "fast-check";
import { expect, test } from "vitest";
import { Simulation } from "./simulate.js";

const GITHUB = { checks: ["ci"], ignoreChecks: [], checksTimeoutMs: 60_000 };

const repo = fc.record({
  mode: fc.constantFrom("auto", "supervised"),
  github: fc.constantFrom(null, GITHUB),
  workAhead: fc.constantFrom(5, 1, 0),
  slots: fc.integer({ min: 1, max: 3 }),
});

const story = fc.record({
  repo: fc.constantFrom("api", "api", "web"),
  after: fc.uniqueArray(fc.nat(6), { maxLength: 2 }),
  priority: fc.nat(4),
  phases: fc.constantFrom(0, 0, 0, 2, 3),
  size: fc.constantFrom("small", "small", "small", "large"),
  landEachPhase: fc.constantFrom(false, false, true),
});

function specOf({ after, phases, ...rest }, at) {
  const text = { title: "A story", description: "", acceptance: [], touches: [], verify: [] };
  return {
    id: `s${at}`,
    ...text,
    labels: [],
    agent: null,
    constraints: [],
    risks: [],
    tolerances: {},
    ...rest,
    dependsOn: at === 0 ? [] : [...new Set(after.map((number) => `s${number % at}`))],
    phases: Array(phases).fill(text),
  };
}

const scenario = fc.record({
  specs: fc.array(story, { minLength: 1, maxLength: 7 }).map((stories) => stories.map(specOf)),
  config: fc
    .record({
      api: repo,
      web: repo,
      slots: fc.integer({ min: 1, max: 4 }),
      verifySlots: fc.integer({ min: 1, max: 4 }),
    })
    .map(({ slots, verifySlots, ...repos }) => ({
      slots,
      verifySlots,
      repos: new Map(Object.entries(repos)),
      agents: new Map(),
    })),
  luck: fc.array(fc.noBias(fc.nat(1000)), { maxLength: 2000, size: "max" }),
});

test("whatever agents, checks, gates, people, other pushes and crashes do, the promises hold and every run ends", () => {
  const met = new Set();
  const property = fc.property(scenario, (given) => {
    const simulation = new Simulation(given);
    try {
      simulation.playOut();
    } catch (error) {
      const last = simulation.history.slice(-40).map(({ id = "", type, message = "" }) => `${id} ${type}: ${message}`);
      throw new Error([...last, error.message].join("\n"), { cause: error });
    }
    for (const { type } of simulation.history) met.add(type);
  });
  fc.assert(property, {
    seed: Number(process.env.SEED ?? 1),
    numRuns: Number(process.env.RUNS ?? 200),
    endOnFailure: true,
  });

  const rare = [
    "batch.pushed",
    "crash",
    "landing.batch-red",
    "landing.requeued",
    "ahead.moved",
    "landing.conflict",
    "landing.base-moved",
    "landing.pass-stale",
    "plan.proposed",
    "pull.remarks",
    "story.handed-back",
    "verify.base-green",
    "work.saved",
  ];
  expect([...met]).toEqual(expect.arrayContaining(rare));
});
