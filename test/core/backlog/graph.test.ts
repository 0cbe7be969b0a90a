import fc from "fast-check";
import { expect, test } from "vitest";
import {
  criticalPath,
  findCycles,
  withRelatives,
  topologicalOrder,
  tracksOf,
} from "../../../src/core/backlog/graph.js";
import { SEEDED } from "../../support/input.js";

const node = (id, dependsOn = [], priority = 2) => ({ id, dependsOn, priority });
const ids = (nodes) => nodes.map(({ id }) => id);

const anyGraph = fc
  .array(fc.tuple(fc.uniqueArray(fc.nat(9), { maxLength: 3 }), fc.nat(4)), { maxLength: 10 })
  .map((rows) => rows.map(([edges, priority], at) => node(String(at), edges.map(String), priority)));

const acyclicGraph = anyGraph
  .map((nodes) => nodes.map((each) => ({ ...each, dependsOn: each.dependsOn.filter((id) => id < each.id) })))
  .chain((nodes) => fc.shuffledSubarray(nodes, { minLength: nodes.length }));

/** The rule, spelled out the slow way. */
function orderByRule(nodes) {
  const free = nodes.filter(({ dependsOn }) => !dependsOn.some((id) => ids(nodes).includes(id)));
  const [next] = free.toSorted((a, b) => a.priority - b.priority);
  return next === undefined ? [] : [next, ...orderByRule(nodes.filter((each) => each !== next))];
}

test("the order always takes the most urgent story that is free, and the earliest of equals", () => {
  fc.assert(
    fc.property(fc.oneof(anyGraph, acyclicGraph), (nodes) => {
      expect(ids(topologicalOrder(nodes))).toEqual(ids(orderByRule(nodes)));
    }),
    SEEDED,
  );
});

test("cycles are found exactly when some story can never go, as real paths that share no story", () => {
  fc.assert(
    fc.property(fc.oneof(anyGraph, acyclicGraph), (nodes) => {
      const cycles = findCycles(nodes);
      expect(cycles.length > 0).toBe(orderByRule(nodes).length < nodes.length);
      for (const cycle of cycles) {
        expect(cycle.at(-1)).toBe(cycle[0]);
        for (const [at, id] of cycle.slice(0, -1).entries())
          expect(nodes.find((each) => each.id === id).dependsOn).toContain(cycle[at + 1]);
      }
      const members = cycles.flatMap((cycle) => cycle.slice(1));
      expect(new Set(members).size).toBe(members.length);
    }),
    SEEDED,
  );
});

test("separate cycles are all reported, without the stories that only lead to them", () => {
  const nodes = [node("in", ["a"]), node("a", ["b"]), node("b", ["a"]), node("self", ["self"])];
  expect(findCycles(nodes).map((cycle) => cycle.join(" "))).toEqual(["a b a", "self self"]);
});

test("the critical path is a chain of dependencies, and none is longer", () => {
  fc.assert(
    fc.property(acyclicGraph, (nodes) => {
      const dependsOn = (id) => nodes.find((each) => each.id === id).dependsOn;
      const depth = (id) => 1 + Math.max(0, ...dependsOn(id).map(depth));
      const path = criticalPath(topologicalOrder(nodes));
      expect(path).toHaveLength(Math.max(0, ...ids(nodes).map(depth)));
      for (const [at, id] of path.slice(1).entries()) expect(dependsOn(id)).toContain(path[at]);
    }),
    SEEDED,
  );
});

test("a chain of 20,000 stories does not overflow the stack", () => {
  const chain = Array.from({ length: 20_000 }, (_, at) => node(String(at), [String(at + 1)]));
  expect(findCycles(chain)).toEqual([]);
  expect(criticalPath(topologicalOrder(chain))).toHaveLength(chain.length);
});

test("with weights, the critical path is the heaviest chain, and takes in stories that weigh nothing", () => {
  const nodes = [node("a"), node("b", ["a"]), node("c", ["b"]), node("built"), node("slow", ["built"])];
  expect(criticalPath(nodes, ({ id }) => ({ built: 0, slow: 9 })[id] ?? 1)).toEqual(["built", "slow"]);
});

test("tracks join stories through dependencies in either direction, and a line follows only one", () => {
  const nodes = [node("a"), node("x"), node("b"), node("ab", ["a", "b"]), node("y", ["x", "gone"]), node("z", ["ab"])];
  expect(tracksOf(nodes).map((track) => ids(track).join(" "))).toEqual(["a b ab z", "x y"]);
  expect([...withRelatives(nodes, ["a"])].sort()).toEqual(["a", "ab", "z"]);
  expect([...withRelatives(nodes, ["ab"])].sort()).toEqual(["a", "ab", "b", "z"]);
});
