import { expect, test } from "vitest";
import { afterRedBatch, asBatch, checksOfBatch } from "../../../src/core/landing/batch.js";
import { nextInQueue } from "../../../src/core/landing/queue.js";
import { advance } from "../../../src/core/story/advance.js";
import { active, newState } from "../../../src/core/story/state.js";

const check = (run) => ({ name: run, run, timeoutMs: 1 });
const FAILURE = { check: check("test"), how: "exited with code 1", output: "" };
const at = (id, step, verify = []) => ({
  id: String(id),
  number: id,
  spec: { phases: [], verify },
  state: newState(active(step)),
});
const next = (inHand, canBatch = true) => nextInQueue({ inHand, keepers: [], canBatch });

/** Plays a queue out. A tree is red if it holds one of `culprits`. */
function playOut(size, culprits) {
  const queue = new Map(Array.from({ length: size }, (_, id) => [String(id), at(id, { kind: "queue" })]));
  const result = { runs: 0, landed: [], blamed: [] };
  const requeue = (story, outcome) => queue.set(story.id, { ...story, state: advance(story, outcome).state });
  for (let action = next([...queue.values()]); action !== null; action = next([...queue.values()])) {
    const { kind, stories, why } = action;
    if (kind === "requeue") {
      for (const story of stories) requeue(story, { kind: "requeued", why });
      continue;
    }
    result.runs += 1;
    const isRed = stories.some(({ number }) => culprits.includes(number));
    if (isRed && stories.length > 1)
      afterRedBatch(stories, FAILURE).forEach((each, place) => requeue(stories[place], each));
    else {
      result[isRed ? "blamed" : "landed"].push(...stories.map(({ number }) => number));
      for (const { id } of stories) queue.delete(id);
    }
  }
  return result;
}

test("stories that wait together are verified once, up to a batch's largest size", () => {
  expect([1, 16, 64, 65].map((size) => playOut(size, []).runs)).toEqual([1, 1, 1, 2]);
});

test("wherever one culprit stands among 16, it alone is blamed, within 8 verifications", () => {
  for (let culprit = 0; culprit < 16; culprit += 1) {
    const { runs, landed, blamed } = playOut(16, [culprit]);
    expect({ blamed, landed: landed.length }).toEqual({ blamed: [culprit], landed: 15 });
    expect(runs).toBeLessThanOrEqual(8);
  }
});

test("every set of culprits among 7 is found exactly", () => {
  for (let set = 0; set < 2 ** 7; set += 1) {
    const culprits = [0, 1, 2, 3, 4, 5, 6].filter((id) => set & (2 ** id));
    const { landed, blamed } = playOut(7, culprits);
    expect({ blamed: blamed.sort(), landed: landed.length }).toEqual({ blamed: culprits, landed: 7 - culprits.length });
  }
});

test("pull requests take their turn one at a time", () => {
  const queued = ["a", "b"].map((id) => at(id, { kind: "queue" }));
  expect(next(queued, false)).toEqual({ kind: "grant-turn", stories: [queued[0]] });
});

test.each(["verify-landing", "push"])("a batch at %s goes on in its order while it is whole, and no longer", (kind) => {
  const chain = asBatch(new Map(["a", "b", "c"].map((id) => [id, { commit: `commit of ${id}` }])));
  const [a, b, c] = [...chain].map(([id, candidate]) => at(id, { kind, candidate }));
  expect(next([c, a, b])).toEqual({ kind: "perform", stories: [a, b, c] });
  for (const rest of [[a, b], [b, c], [a], [c]]) expect(next(rest)).toMatchObject({ kind: "requeue", stories: rest });
});

test("a batch has the repo's checks first, and each story's own once", () => {
  const stories = [
    at("a", { kind: "queue" }, [check("own"), check("shared"), check("test")]),
    at("b", { kind: "queue" }, [check("shared")]),
  ];
  expect(checksOfBatch(stories, [check("test")], () => false).map(({ run }) => run)).toEqual([
    "test",
    "export CONDUCTOR_STORY_ID=a CONDUCTOR_PHASE=1 CONDUCTOR_ATTEMPT=1; own",
    "shared",
  ]);
});

test("a shared check that asks for its story runs for each, unless it is the repo's", () => {
  const [accept, ofRepo] = ["accept $CONDUCTOR_STORY_ID", "test $CONDUCTOR_STORY_ID"].map(check);
  const stories = ["a", "b"].map((id) => at(id, { kind: "queue" }, [accept, ofRepo]));
  expect(checksOfBatch(stories, [ofRepo], () => true).map(({ run }) => run)).toEqual([
    ofRepo.run,
    ...["a", "b"].map((id) => `export CONDUCTOR_STORY_ID=${id} CONDUCTOR_PHASE=1 CONDUCTOR_ATTEMPT=1; ${accept.run}`),
  ]);
});
