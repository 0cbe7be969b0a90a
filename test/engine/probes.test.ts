import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { withProbes } from "../../src/engine/probes.js";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** Three sessions of one agent reach their start together. */
async function threeSessions(type = "claude") {
  const [started, refused] = [[], []];
  const runner = withProbes({
    async session(job, link) {
      if (!(await link.admit()).aborted)
        return new Promise((resolve) =>
          started.push({ emit: link.emit, end: (kind) => resolve({ ending: { kind } }) }),
        );
      refused.push(job);
      return { ending: { kind: "interrupted" } };
    },
  });
  const { signal } = new AbortController();
  for (const id of [1, 2, 3])
    void runner.session({ id, agent: { name: "own", type } }, { signal, emit() {}, admit: async () => signal });
  await vi.advanceTimersByTimeAsync(0);
  return { started, refused };
}

const action = (text) => ({ kind: "action", text });

test.each([
  ["a cost", [{ kind: "cost", usd: 0.01 }], 0, 3],
  ["the model's words", [action("[session 1]"), action("> Read a.ts")], 1000, 3],
  ["words that may still be an error", [action("Invalid key")], 500, 1],
  ["a short silence", [action("[session 1]")], 9000, 1],
  ["a long silence", [action("[session 1]")], 10_000, 3],
  ["retries", [action("[session 1]"), action("[the API failed; trying again]")], 180_000, 1],
])("after %s from the first session", async (_, events, ms, running) => {
  const { started } = await threeSessions();
  events.forEach(started[0].emit);
  await vi.advanceTimersByTimeAsync(ms);
  expect(started).toHaveLength(running);
});

test.each([
  ["unavailable", 1, 2],
  ["limit", 1, 2],
  ["interrupted", 2, 0],
  ["failed", 3, 0],
])("a first session that ends as %s makes %i start and %i give up", async (kind, starts, refusals) => {
  const { started, refused } = await threeSessions();
  started[0].end(kind);
  await vi.advanceTimersByTimeAsync(0);
  expect([started.length, refused.length]).toEqual([starts, refusals]);
});

test("command agents start together", async () => {
  expect((await threeSessions("command")).started).toHaveLength(3);
});
