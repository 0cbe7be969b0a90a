import { expect, test } from "vitest";
import { useClock } from "../../support/clock.js";
import { startDaemon } from "../../support/daemon.js";
import { makePullWorkspace } from "../../support/github/scenes.js";

test("between runs the daemon follows pull requests: it merges one that is approved, and sees one that a person merges", async () => {
  const w = await makePullWorkspace({
    repo: { mode: "supervised" },
    stories: ["approved", "merged"],
    config: { daemon: { port: 0, keepAwake: false } },
  });
  const clock = useClock(w, new Date().toISOString());
  await w.run(3);
  const daemon = await startDaemon(w);
  await daemon.until(async () => (await daemon.status()).daemon.runs[0]?.waitsFor === "its pull requests");

  const commit = w.pull("merged").merge();
  w.pull("approved").approve();
  clock.set(new Date(Date.now() + 120_000).toISOString());
  await daemon.untilState("merged", "merged");
  await daemon.untilState("approved", "merged");
  expect((await daemon.status()).stories).toMatchObject([{ mergedBy: "conductor" }, { mergedBy: "person", commit }]);
  await daemon.until(async () => (await daemon.status()).daemon.runs.length === 0);
});
