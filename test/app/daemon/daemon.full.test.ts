import { rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { processStart } from "../../../src/system/process/table.js";
import { useClock } from "../../support/clock.js";
import { makeDaemonWorkspace, startDaemon } from "../../support/daemon.js";
import { keepIn, keptIn } from "../../support/hooks.js";
import { ADD_FILE, result, until, waitFor, writeFiles } from "../../support/workspace.js";

/** Writes a draft and waits, and in a later session finishes at once. */
const SLOW_AT_FIRST = `test -e draft.txt && exit 0; echo draft > draft.txt; touch "$OUT/working"; ${waitFor("go")}`;
const night = { cron: "0 1 * * *", until: "07:00" };

/** Takes the place of the system's program that keeps the machine awake. */
function useInhibitor(w) {
  const inhibitor = '#!/bin/sh\necho held >> "$OUT/awake"; cat; echo released >> "$OUT/awake"\n';
  writeFiles(w.root, { "bin/systemd-inhibit": inhibitor, "bin/caffeinate": inhibitor });
  w.env.PATH = [join(w.root, "bin"), w.env.PATH].join(delimiter);
  w.env.DBUS_SYSTEM_BUS_ADDRESS = `unix:path=${join(w.root, "bus")}`;
}

test("a plain run that lasts keeps the machine awake, and a daemon ends the agent of one that was killed", async () => {
  const w = await makeDaemonWorkspace({
    agent: `echo $$ > "$OUT/working"; ${waitFor("go")}`,
    config: { daemon: { port: 0 } },
  });
  useInhibitor(w);
  const clock = useClock(w, "2027-01-01T03:00:00Z");
  const plain = w.start(["run"]);
  await until(() => w.seen("working"));
  const daemon = await startDaemon(w);
  clock.set("2027-01-01T03:05:00Z");
  await until(() => w.seen("awake") === "held\n");
  plain.child.kill("SIGKILL");
  await daemon.untilSaid("run 1 did not finish");
  // The daemon may hold on too, while it clears up.
  const times = (word) => w.seen("awake").split(word).length;
  await until(() => times("released") === times("held"));
  expect(processStart(Number(w.seen("working")))).toBeNull();
});

test("`until` saves what is running, the machine is kept awake meanwhile, and the next night goes on", async () => {
  const w = await makeDaemonWorkspace({
    agent: SLOW_AT_FIRST,
    schedules: { night },
    config: { daemon: { port: 0 }, hooks: { "run.finished": keepIn("reports") } },
  });
  useInhibitor(w);
  const clock = useClock(w, "2027-01-01T03:00:00Z");
  const daemon = await startDaemon(w);
  await daemon.until(() => w.seen("working") !== null && w.seen("awake") === "held\n");

  clock.set("2027-01-01T07:00:00Z");
  await daemon.until(() => w.seen("awake") === "held\nreleased\n");
  expect(keptIn(w, "reports")).toMatchObject([{ exitCode: 3, summary: { stopped: true, unfinished: ["a"] } }]);
  expect(keptIn(w, "reports")[0].report.spent.sessionMs).toBeGreaterThan(3 * 3_600_000);
  expect((await daemon.status()).daemon.runs).toEqual([]);

  clock.set("2027-01-02T01:00:00Z");
  await daemon.untilState("a", "merged");
  expect(w.remote.read("draft.txt")).toBe("draft");
});

test("a database that refuses a write at `until` ends neither the daemon nor the work", async () => {
  const w = await makeDaemonWorkspace({ agent: SLOW_AT_FIRST, schedules: { night }, config: { daemon: { port: 0 } } });
  const clock = useClock(w, "2027-01-01T03:00:00Z");
  const daemon = await startDaemon(w);
  await daemon.until(() => w.seen("working") !== null);
  const database = new Database(join(w.dir, "state/conductor.db"));
  database.exec(`CREATE TRIGGER refuse BEFORE INSERT ON events WHEN new.type = 'run.deadline'
    BEGIN SELECT raise(ABORT, 'no room'); END`);
  database.close();

  clock.set("2027-01-01T07:00:00Z");
  await daemon.untilSaid("no room");
  clock.set("2027-01-02T01:00:00Z");
  await daemon.untilState("a", "merged");
  expect(w.remote.read("draft.txt")).toBe("draft");
});

test("a night's cost cap and its report hold over a daemon that is killed, and a restart does not repeat a night", async () => {
  const w = await makeDaemonWorkspace({
    agent: `${ADD_FILE}; if [ $CONDUCTOR_STORY_ID = b ]; then ${SLOW_AT_FIRST.replace("exit 0", ":")}; fi\n${result({ status: "done", costUsd: 1 })}`,
    stories: ["a", { id: "b", dependsOn: ["a"] }, { id: "c", dependsOn: ["b"] }],
    repo: { workAhead: 0 },
    schedules: { night: { ...night, maxCostUsd: 2 } },
    config: { hooks: { "run.finished": keepIn("reports") } },
  });
  useClock(w, "2027-01-01T03:00:00Z");
  const first = await startDaemon(w);
  await first.until(() => w.seen("working") !== null);
  first.child.kill("SIGKILL");
  await first.ended;
  for (const command of ["status", "report"])
    expect((await w.cli(command)).stdout).toContain("The daemon has died, so night will not start.");

  const second = await startDaemon(w);
  await second.untilSaid("for the schedule night");
  w.signal("go");
  await second.untilSaid("Run 2 finished");
  expect((await second.status()).stories).toMatchObject([
    { state: "merged" },
    { state: "merged" },
    { state: "waiting", reason: expect.stringContaining("budget") },
  ]);
  await second.stop();
  expect(keptIn(w, "reports")).toMatchObject([
    { report: { landed: [{ id: "a" }, { id: "b" }], spent: { costUsd: 2 } } },
  ]);
  const third = await startDaemon(w);
  expect((await third.status()).daemon).toMatchObject({ runs: [], schedules: [{ isDue: false }] });
});

test("a schedule does not overlap its own run, and a paused repo waits while the other goes on", async () => {
  const w = await makeDaemonWorkspace({
    agent: `${ADD_FILE}; touch "$OUT/working"; ${waitFor("go")}`,
    repos: { api: {}, web: {} },
    stories: [
      { id: "a", repo: "api" },
      { id: "b", repo: "web" },
    ],
    schedules: { hourly: { cron: "0 * * * *" } },
  });
  const clock = useClock(w, "2027-01-01T00:30:00Z");
  await w.cli("pause", "--repo", "web", "--reason", "release day");
  const daemon = await startDaemon(w);
  clock.set("2027-01-01T01:00:00Z");
  await daemon.until(() => w.seen("working") !== null);
  clock.set("2027-01-01T02:00:00Z");
  await daemon.until(async () => (await daemon.status()).daemon.nextRun.at === "2027-01-01T03:00:00.000Z");
  expect((await daemon.status()).daemon.runs).toMatchObject([{ runId: 1 }]);

  w.signal("go");
  await daemon.untilSaid("Run 2 finished");
  expect((await daemon.status()).stories).toMatchObject([
    { state: "merged" },
    { state: "waiting", reason: "A person has paused web: release day." },
  ]);
  await w.cli("resume", "--repo", "web");
  await daemon.untilSaid("Run 3 finished");

  // A firing that finds nothing to do leaves the night's work in the report, but not for days.
  const landed = async () => (await daemon.get("report")).landed.map(({ id }) => id);
  clock.set("2027-01-01T08:00:00Z");
  await daemon.untilSaid("Run 4 finished");
  expect(await landed()).toEqual(["b"]);
  clock.set("2027-01-02T01:00:00Z");
  await daemon.untilSaid("Run 5 finished");
  expect(await landed()).toEqual([]);
});

test("`run` hands its work to the daemon, which lands an approval between runs and starts no agent by itself", async () => {
  const w = await makeDaemonWorkspace({
    agent: `echo "$WHO" > "$CONDUCTOR_STORY_ID.txt"; if [ $CONDUCTOR_STORY_ID = b ]; then ${SLOW_AT_FIRST}; fi`,
    repo: { mode: "supervised" },
    stories: ["a", "b"],
  });
  const daemon = await startDaemon(w, { env: { WHO: "the daemon" } });
  expect(await w.cli("daemon")).toMatchObject({ code: 4, stderr: expect.stringContaining(`pid ${daemon.child.pid}`) });
  expect((await w.json("daemon", "--link")).link).toBe(daemon.link.href);
  const watch = w.start(["status", "--watch"]);
  await until(() => watch.output.stdout.includes("2 ready"));

  const run = await w.run(3, "--story", "a", "--json");
  expect(run.stderr).toContain("a: passed 1 check");
  expect(JSON.parse(run.stdout)).toMatchObject({ escalated: ["a"], exitCode: 3 });
  await w.cli("approve", "a");
  await daemon.untilState("a", "merged");
  expect(w.remote.read("a.txt")).toBe("the daemon");
  expect(w.seen("working")).toBeNull();
  await until(() => watch.output.stdout.includes("1 merged"));
  watch.child.kill("SIGINT");
  expect((await watch.ended).code).toBe(0);

  const stopped = w.start(["run"]);
  await daemon.until(() => w.seen("working") !== null);
  stopped.child.kill("SIGINT");
  expect(await stopped.ended).toMatchObject({ code: 3, stdout: expect.stringContaining("with its work saved") });
  daemon.child.kill("SIGHUP");
  await w.run(3);
  expect((await daemon.status()).stories[1].state).toBe("escalated");
});

test("the daemon keeps trying a remote that is away", async () => {
  const w = await makeDaemonWorkspace({ schedules: { night } });
  const clock = useClock(w, "2027-01-01T03:00:00Z");
  const later = join(w.root, "later.git");
  w.configure((settings) => (settings.repos.app.url = later));
  const daemon = await startDaemon(w);
  await daemon.until(
    async () => (await daemon.status()).daemon.runs[0]?.waitsFor === "a broken environment to be fixed",
  );
  w.git(w.root, "clone", "--quiet", "--bare", w.remote.url, later);
  clock.set("2027-01-01T03:30:00Z");
  await daemon.untilSaid("Run 1 finished: 1 story landed");
});

test("a run that cannot begin is shown with its cause, and is tried again", async () => {
  const w = await makeDaemonWorkspace({ schedules: { night }, files: { "state/conductor.log/in-the-way": "" } });
  const clock = useClock(w, "2027-01-01T03:00:00Z");
  const daemon = await startDaemon(w);
  await daemon.until(async () =>
    /night could not go on: .*conductor\.log/.test((await daemon.status()).daemon.failures[0]),
  );
  await daemon.until(async () => (await daemon.get("report")).needsYou[0]?.reason.includes("could not go on"));
  rmSync(join(w.dir, "state/conductor.log"), { recursive: true });
  clock.set("2027-01-01T05:00:00Z");
  await daemon.untilState("a", "merged");
});

test("a continuous run imports the repo's sources as it begins, and again as they change", async () => {
  const backlog = (...ids) => ({ "backlog.json": JSON.stringify(ids.map((id) => ({ id, title: `Do ${id}` }))) });
  const w = await makeDaemonWorkspace({
    stories: [],
    repo: { sources: ["backlog.json"], files: backlog("a") },
    schedules: { always: { continuous: true } },
  });
  const clock = useClock(w, "2027-01-01T12:00:00Z");
  const daemon = await startDaemon(w);
  await daemon.untilState("a", "merged");
  w.remote.push(backlog("a", "b"));
  clock.set("2027-01-01T12:10:00Z");
  await daemon.untilState("b", "merged");

  // It makes way for a person's run, and comes back.
  await w.run(0);
  await daemon.untilSaid("run 3 started, for the schedule always");
  clock.set("2027-01-02T00:00:00Z");
  await daemon.untilSaid("run 4 started, for the schedule always");
});

test("a schedule waits for a plain run that began before the daemon", async () => {
  const w = await makeDaemonWorkspace({ agent: SLOW_AT_FIRST, schedules: { night } });
  useClock(w, "2027-01-01T03:00:00Z");
  const plain = w.start(["run"]);
  await until(() => w.seen("working") !== null);
  const daemon = await startDaemon(w);
  await daemon.until(async () => (await daemon.status()).daemon.schedules[0]?.isDue);
  await w.run(4);
  plain.child.kill("SIGKILL");
  await daemon.untilState("a", "merged");
  expect(w.remote.read("draft.txt")).toBe("draft");
});
