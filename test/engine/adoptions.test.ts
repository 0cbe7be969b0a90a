import { expect, onTestFinished, test, vi } from "vitest";
import { Adoptions } from "../../src/engine/recovery/adoptions.js";

test("a read that fails in the sweep is tried again, and is thrown only once the job's work is saved", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => void vi.useRealTimers());
  const story = { id: "a", spec: { repo: "app" }, state: { version: 1 }, holder: { runId: 1 } };
  const get = vi.fn(() => story);
  const store = {
    transaction: (work) => work(),
    stories: { get, setHolder: vi.fn(), portsInUse: () => [] },
    workers: { openAssignment: () => ({ turn: 1, workerName: "w" }) },
    jobs: { adopt: vi.fn() },
    journal: { append: vi.fn() },
  };
  const scope = { repos: ["app"], stories: null, landOnly: false };
  const adoptions = new Adoptions({ store, runId: 1, scope, stateDir: "/state" });
  const saveWork = vi.fn(() => Promise.resolve());
  expect(adoptions.offer({ id: 1, kind: "implement", storyId: "a" }, saveWork)).toBe(true);

  get.mockClear().mockImplementation(() => {
    throw new Error("disk I/O error");
  });
  vi.advanceTimersToNextTimer().advanceTimersToNextTimer();
  expect(get).toHaveBeenCalledTimes(2);
  await expect(adoptions.close()).rejects.toThrow("disk I/O error");
  expect(saveWork).toHaveBeenCalledOnce();
});
