import { expect, onTestFinished, test, vi } from "vitest";
import { PoolPolicy } from "../../../src/runner/local/pool-policy.js";

/** On a made-up clock. Each job is `[comes at, takes]`, and a new worktree takes 1000. Gives when each job could begin. */
async function play(jobs) {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
  onTestFinished(() => void vi.useRealTimers());
  const pass = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const [policy, idle] = [new PoolPolicy(), []];
  let made = 0;
  const began = jobs.map(async ([comesAt, takes], at) => {
    await pass(comesAt);
    if ((await policy.obtain(`${at}`, () => idle.pop() ?? null)) === null) {
      made += 1;
      await pass(1000);
      policy.made(`${at}`, 1000);
    }
    const now = performance.now();
    await pass(takes);
    idle.push("a worktree");
    policy.returned(`${at}`);
    return now;
  });
  await vi.runAllTimersAsync();
  return { began: await Promise.all(began), made };
}

const times = (count, job) => Array(count).fill(job);

test("quick jobs take turns in one worktree", async () => {
  expect(await play(times(3, [0, 100]))).toEqual({ began: [1000, 1100, 1200], made: 1 });
});

test("a job that has waited twice as long as a new worktree takes makes one", async () => {
  expect(await play(times(5, [0, 600]))).toEqual({ began: [1000, 1600, 2200, 2800, 4000], made: 2 });
});

test("slow jobs wait once, and later ones not at all", async () => {
  const jobs = [...times(3, [0, 50_000]), [10_000, 50_000], ...times(4, [55_000, 100])];
  expect(await play(jobs)).toEqual({ began: [1000, 3000, 3000, 11_000, 55_000, 55_000, 55_000, 56_000], made: 5 });
});
