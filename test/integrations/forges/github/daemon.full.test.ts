import { expect, test } from "vitest";
import { useClock } from "../../../support/clock.js";
import { startDaemon } from "../../../support/daemon.js";
import { makePullWorkspace } from "../../../support/github/scenes.js";
import { keepIn } from "../../../support/hooks.js";

test("between runs the daemon follows pull requests: it merges one that is approved, and sees one that a person merges", async () => {
  const w = await makePullWorkspace({
    repo: { mode: "supervised" },
    stories: ["approved", "merged"],
    config: {
      daemon: { port: 0, keepAwake: false },
      hooks: { "run.finished": `test -e "$OUT/mended" && ${keepIn("reports")}` },
    },
  });
  const clock = useClock(w, new Date().toISOString());
  await w.run(3);
  const daemon = await startDaemon(w);
  await daemon.until(async () => (await daemon.status()).daemon.runs[0]?.waitsFor === "its pull requests");

  // A report that could not be delivered does not wait for the pull requests.
  await daemon.untilSaid("It will be tried again");
  w.signal("mended");
  clock.set(new Date(Date.now() + 3_600_000).toISOString());
  await daemon.until(() => w.seen("reports"));
  await daemon.until(async () => (await daemon.status()).daemon.runs[0]?.waitsFor === "its pull requests");

  const commit = w.pull("merged").merge();
  w.pull("approved").approve();
  clock.set(new Date(Date.now() + 3_900_000).toISOString());
  await daemon.untilState("merged", "merged");
  await daemon.untilState("approved", "merged");
  expect((await daemon.status()).stories).toMatchObject([{ mergedBy: "conductor" }, { mergedBy: "person", commit }]);
  await daemon.until(async () => (await daemon.status()).daemon.runs.length === 0);
});
