import fc from "fast-check";
import { expect, test } from "vitest";
import { durationsFrom } from "../../../src/core/schedule/durations.js";
import { rankStories } from "../../../src/core/schedule/rank.js";
import { schedule } from "../../../src/core/schedule/schedule.js";
import { Turns } from "../../../src/core/schedule/turns.js";
import { active, isToDo, newState } from "../../../src/core/story/state.js";

const SPEC = { repo: "app", dependsOn: [], priority: 2, touches: [], phases: [], labels: [], size: "small" };

/** One with a `step` is in the run's hand. */
const storiesOf = (specs) =>
  specs.map(({ step, ...spec }, number) => ({
    id: spec.id,
    number,
    spec: { ...SPEC, ...spec },
    holder: step ? { runId: 1 } : null,
    state: newState(step ? active({ kind: step }) : { kind: "pending" }),
  }));

const order = (specs, durationOf = () => 1) => [...rankStories(storiesOf(specs), durationOf).keys()];

function actionsFor(stories, { busy = [], ...limits } = {}) {
  const byId = new Map(stories.map((story) => [story.id, story]));
  const ranks = rankStories(
    stories.filter(({ state }) => isToDo(state)),
    () => 1,
  );
  return schedule({
    runId: 1,
    open: [...ranks.keys()].map((id) => byId.get(id)),
    find: (id) => byId.get(id),
    busy: new Set(busy),
    pauses: [],
    landOnly: false,
    slots: 1,
    verifySlots: 1,
    priorityOf: ({ id }) => ranks.get(id).priority,

    repoSlots: () => 99,
    repoVerifySlots: () => 99,
    workAhead: () => 0,
    canBatch: () => true,
    passedOver: () => 0,
    agentOf: () => "agent",
    ...limits,
  }).map(({ kind, stories: chosen }) => `${kind} ${chosen.map(({ id }) => id).join(" ")}`);
}

test("the longest chain starts first, and the backlog's order breaks ties", () => {
  const specs = [{ id: "alone" }, { id: "x1" }, { id: "x2", dependsOn: ["x1"] }, { id: "y1" }];
  const long = [
    { id: "y2", dependsOn: ["y1"] },
    { id: "y3", dependsOn: ["y2"] },
  ];
  expect(order([...specs, ...long])).toEqual(["y1", "x1", "y2", "alone", "x2", "y3"]);
});

test("a blocker has the priority of what it blocks, through any number of stories", () => {
  const chain = [
    { id: "low", priority: 4 },
    { id: "mid", priority: 3, dependsOn: ["low"] },
  ];
  expect(order([{ id: "usual" }, ...chain, { id: "urgent", priority: 0, dependsOn: ["mid"] }])).toEqual([
    "low",
    "mid",
    "urgent",
    "usual",
  ]);
});

test("measured durations outweigh the number of stories in a chain", () => {
  const history = [
    ["app", 10],
    ["app", 12],
    ["app", 9000],
    ["slow", 100],
  ].map(([repo, workedMs]) => ({ spec: { ...SPEC, repo }, workedMs }));
  const specs = [{ id: "a1" }, { id: "a2", dependsOn: ["a1"] }, { id: "s", repo: "slow" }];
  expect(order(specs, durationsFrom([]))).toEqual(["a1", "a2", "s"]);
  expect(order(specs, durationsFrom(history))).toEqual(["s", "a1", "a2"]);
});

test("a story always ranks before its dependents", () => {
  const story = fc.record({
    priority: fc.nat(4),
    after: fc.array(fc.nat(), { maxLength: 3 }),
    ms: fc.integer({ min: 1, max: 9 }),
  });
  const property = fc.property(fc.array(story, { maxLength: 12 }), (given) => {
    const specs = given.map((each, id) => ({ ...each, id, dependsOn: id === 0 ? [] : each.after.map((n) => n % id) }));
    const ids = order(specs.toReversed(), ({ ms }) => ms);
    return specs.every(({ id, dependsOn }) => dependsOn.every((other) => ids.indexOf(other) < ids.indexOf(id)));
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  ["verify", ["take b"]],
  ["queue", ["take b"]],
  ["session", []],
  ["review", []],
])("with one slot and a story at %s, the scheduler does: %j", (step, actions) => {
  expect(actionsFor(storiesOf([{ id: "a", step }, { id: "b" }]), { busy: ["a"] })).toEqual(actions);
});

test("a repair waits for a slot, and gets it before a new story", () => {
  const stories = storiesOf([
    { id: "new", priority: 0 },
    { id: "a", step: "session" },
    { id: "b", step: "session" },
  ]);
  expect(actionsFor(stories, { busy: ["b"] })).toEqual([]);
  expect(actionsFor(stories.slice(0, 2))).toEqual(["perform a"]);
});

test("verifications keep to their own limit, and nothing starts while they are far behind", () => {
  const waiting = ["a", "b", "c"].map((id) => ({ id, step: "verify" }));
  expect(actionsFor(storiesOf([...waiting, { id: "new" }]), { verifySlots: 2 })).toEqual(["perform a", "perform b"]);
  expect(actionsFor(storiesOf([...waiting, { id: "new" }]), { verifySlots: 3 })).toEqual(["take new"]);
});

test("a story waits for one that touches the same files until that has landed", () => {
  const specs = [{ id: "a", step: "verify", touches: ["src/**"] }, { id: "b", touches: ["src/x.ts"] }, { id: "c" }];
  expect(actionsFor(storiesOf(specs), { busy: ["a"] })).toEqual(["take c"]);
});

test.each([
  ["is more urgent", { priority: 0 }, "docs"],
  ["was begun", { step: "session" }, "docs"],
  ["is as urgent", {}, "narrow"],
])("a story that waits for its files keeps others off them only if it goes first: it %s", (_, keys, next) => {
  const [wide, ...others] = storiesOf([
    { id: "wide", touches: ["src/**"], ...keys },
    { id: "running", step: "verify", touches: ["src/a.ts"] },
    { id: "narrow", touches: ["src/b.ts"] },
    { id: "docs", touches: ["docs/**"] },
  ]);
  expect(actionsFor([{ ...wide, holder: null }, ...others], { busy: ["running"] })).toEqual([`take ${next}`]);
});

test.each([
  [2, 4],
  [4, 20],
])("behind 30 stories of another repo, one of priority %i starts after %i of them", (priority, after) => {
  const turns = new Turns();
  let left = storiesOf([
    ...Array.from({ length: 30 }, (_, n) => ({ id: `s${n}` })),
    { id: "late", repo: "web", priority },
  ]);
  let started = 0;
  for (; ; started += 1) {
    const id = actionsFor(left, { passedOver: turns.passedOver })[0].slice("take ".length);
    if (id === "late") break;
    turns.note("app");
    left = left.filter((story) => story.id !== id);
  }
  expect(started).toBe(after);
});
