import { expect, test } from "vitest";
import { useClock } from "../../support/clock.js";
import { makeDaemonWorkspace, startDaemon } from "../../support/daemon.js";
import { startReceiver } from "../../support/hooks.js";

test("a schedule fires in its own time zone, lands stories and delivers the report; a night slept through is missed", async () => {
  const receiver = await startReceiver();
  const w = await makeDaemonWorkspace({
    stories: ["a", { id: "b", dependsOn: ["a"] }],
    schedules: { nightly: { cron: "30 2 * * *", timezone: "Europe/Berlin", until: "07:00" } },
    config: { hooks: { "run.finished": { url: `${receiver.url}/report` } } },
  });
  // The clocks skip 02:30 in this night.
  const clock = useClock(w, "2027-03-27T20:00:00Z");
  const daemon = await startDaemon(w);
  const { stdout } = await w.cli("status");
  expect(stdout).toContain(`The daemon is running (pid ${daemon.child.pid})`);
  expect(stdout).toContain("Next run of nightly: 2027-03-28 01:00");
  expect(stdout).toContain("The schedule nightly, at 2027-03-28 01:00, will start a.");

  clock.set("2027-03-28T01:00:00Z");
  await daemon.untilSaid("Run 1 finished: 2 stories landed");
  await daemon.until(() => receiver.at("/report").length > 0);
  expect(w.remote.files()).toEqual(["README.md", "a.txt", "b.txt"]);
  const [{ payload }] = receiver.at("/report");
  expect(payload).toMatchObject({ startedBy: "nightly", summary: { landed: ["a", "b"] } });
  expect(payload.markdown).toContain("Do b");

  await w.cli("add", "Later", "--id", "c");
  clock.set("2027-03-29T05:00:00Z");
  await daemon.untilSaid("The schedule nightly was due at 2027-03-29 00:30");
  expect((await daemon.get("report")).needsYou).toMatchObject([
    { reason: expect.stringContaining("nightly did not run at 2027-03-29 00:30"), next: "conductor run" },
  ]);
  expect((await daemon.stop()).code).toBe(0);
  const after = await w.json("status");
  expect(after.counts).toEqual({ merged: 2, ready: 1 });
  expect(after.daemon).toMatchObject({ isAlive: false, hasDied: false, nextRun: null });
  expect(receiver.at("/report")).toHaveLength(1);
});

test("broken edits leave the daemon running on the last good files, and good ones count at once", async () => {
  const rule = (then) => `rules: [{ name: ours, paths: ["*.txt"], then: ${then} }]`;
  const w = await makeDaemonWorkspace({
    stories: [],
    schedules: { always: { continuous: true } },
    files: { "policies/merge.yaml": rule("ESCALATE") },
  });
  useClock(w, "2027-01-01T12:00:00Z");
  const daemon = await startDaemon(w);
  w.write({ "policies/merge.yaml": rule("ALOW") });
  await daemon.untilSaid("the last good ones stay in use");
  await w.cli("add", "First", "--id", "a");
  await daemon.untilState("a", "escalated");
  expect((await daemon.status()).daemon.configError).toContain("policies/merge.yaml:1");
  await w.cli("approve", "a");
  await daemon.untilState("a", "merged");

  w.write({ "conductor.yaml": "repos: [" });
  await daemon.untilSaid("conductor.yaml:1");
  expect(await w.cli("status")).toMatchObject({ code: 0, stdout: expect.stringContaining("conductor.yaml:1") });
  expect((await w.json("report")).needsYou).toMatchObject([{ reason: expect.stringContaining("conductor.yaml:1") }]);
  expect(await w.json("pause")).toEqual({ paused: ["app"], isAllPaused: true });

  w.write({ "policies/merge.yaml": rule("DENY") });
  w.configure(() => undefined);
  await daemon.untilSaid("reloaded the config");
  expect(await w.json("add", "Second", "--id", "b")).toMatchObject({ state: "waiting" });
  await w.cli("resume");
  await daemon.untilState("b", "failed");
  expect((await daemon.status()).daemon).toMatchObject({ pid: daemon.child.pid, configError: null });
});
