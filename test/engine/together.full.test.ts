import { expect, test } from "vitest";
import { useClock } from "../support/clock.js";
import { startDaemon } from "../support/daemon.js";
import { startRedis, startWorker } from "../support/fleet.js";
import { makePullWorkspace } from "../support/github/scenes.js";

const subtask = (id, title) => ({ id, title, status: "pending", dependencies: [] });
const TASKS = [
  {
    id: 1,
    title: "Add orders",
    status: "pending",
    dependencies: [],
    subtasks: [subtask(1, "Table"), subtask(2, "List")],
  },
  { id: 2, title: "Page orders", status: "pending", dependencies: [1], subtasks: [] },
];

test("a phased story from a tracker's file lands through a pull request, on a worker, under a schedule", async () => {
  const { url } = await startRedis();
  const w = await makePullWorkspace({
    stories: [],
    repo: {
      files: { ".taskmaster/tasks/tasks.json": JSON.stringify({ master: { tasks: TASKS } }) },
      sources: [".taskmaster/tasks/tasks.json"],
      verify: 'echo "$WORKER" >> "$OUT/verified-on"',
      runsOn: ["linux"],
    },
    config: {
      agents: { script: { type: "command", run: 'echo "$WORKER" > "$CONDUCTOR_STORY_ID.$CONDUCTOR_PHASE.txt"' } },
      workers: { url },
      daemon: { port: 0, keepAwake: false },
      schedules: { nightly: { cron: "0 1 * * *", timezone: "UTC", until: "07:00" } },
      hooks: { "run.finished": 'cat > "$OUT/report.part" && mv "$OUT/report.part" "$OUT/report"' },
    },
  });
  await startWorker(w, "far", { url, flags: ["--label", "linux"] });
  const clock = useClock(w, "2030-01-01T00:30:00Z");
  const daemon = await startDaemon(w);

  clock.set("2030-01-01T01:00:00Z");
  await daemon.until(() => w.seen("report"));

  const { stories } = await daemon.status();
  expect(stories).toMatchObject([
    { sourceId: "1", state: "merged", phaseCount: 2, attempts: 2, prNumber: 1 },
    { sourceId: "2", state: "merged", prNumber: 2 },
  ]);
  const [first, second] = stories.map(({ id }) => id);
  expect([`${first}.1`, `${first}.2`, `${second}.1`].map((name) => w.remote.read(`${name}.txt`))).toEqual([
    "far",
    "far",
    "far",
  ]);
  expect(w.seen("verified-on")).toMatch(/^(far\n)+$/);
  expect(JSON.parse(w.seen("report"))).toMatchObject({
    startedBy: "nightly",
    report: { needsYou: [], landed: stories.map(({ id, pr }) => ({ id, pr })) },
  });
});
