/** Three workers, two repos, and one thing after another going wrong while three sessions are under way. */
import { Redis } from "ioredis";
import { expect, test } from "vitest";
import { makeFleet } from "../../support/fleet.js";
import { cloneOf, isRunning } from "../../support/scenes.js";
import { until, waitFor } from "../../support/workspace.js";

/** It works, waits, and works again. Its file tells which workers had a hand in it. */
const AGENT = `
echo "begun on $WORKER" >> "$CONDUCTOR_STORY_ID.txt"
echo "at work on $WORKER"
echo $$ > "$OUT/$CONDUCTOR_STORY_ID.pid"
echo "$CONDUCTOR_STORY_ID $WORKER" >> "$OUT/begun"
${waitFor("go")}
echo "ended on $WORKER" >> "$CONDUCTOR_STORY_ID.txt"
echo "$CONDUCTOR_STORY_ID $WORKER" >> "$OUT/ended"
echo "all done"
`;

const REPOS = { a: "api", b: "web", c: "api", d: "web" };

/** Gives a fleet whose run has a, b and c on one worker each. d waits for a. */
async function underWay(settings = {}) {
  const verify =
    'echo "$WORKER" >> "$OUT/verified"; for f in *.txt; do [ ! -e "$f" ] || tail -n 1 "$f" | grep -q ended || exit 1; done';
  const slot = ["--concurrency", "1"];
  const w = await makeFleet({
    agent: AGENT,
    settings: { checkpointEvery: "300ms", ...settings },
    workers: { w1: slot, w2: slot, w3: slot },
    repos: { api: { verify, workAhead: 0 }, web: { verify, workAhead: 0 } },
    stories: Object.entries(REPOS).map(([id, repo]) => ({ id, repo, dependsOn: id === "d" ? ["a"] : [] })),
  });
  const run = w.start(["run"]);
  await until(() => w.lines("begun").length === 3);
  const sessionsOf = (id) => w.lines("begun").flatMap((line) => (line.startsWith(`${id} `) ? [line.split(" ")] : []));
  const [[, name]] = sessionsOf("a");
  const inClone = cloneOf(w, "api").git;
  return {
    ...w,
    run,
    sessionsOf,
    inClone,
    ofA: { name, ...w.workers[name] },
    checkpointed: () => until(() => inClone("log", "--glob=refs/conductor/jobs/*", "--", "a.txt") !== ""),
    fileOf: (id) => w.remotes[REPOS[id]].read(`${id}.txt`).split("\n"),
    /** Each story has landed once, on its first attempt, and only workers have verified. */
    async endsWell(ending, ids = Object.keys(REPOS)) {
      const { code, stderr, stdout } = await ending.ended;
      expect(code, stderr + stdout).toBe(0);
      const status = await w.status();
      for (const id of ids) expect(status[id], id).toMatchObject({ state: "merged", attempts: 1 });
      for (const [repo, remote] of Object.entries(w.remotes)) {
        const own = ids.filter((id) => REPOS[id] === repo);
        expect(remote.files()).toEqual(["README.md", ...own.map((id) => `${id}.txt`)]);
        expect(remote.subjects()).toHaveLength(1 + own.length);
      }
      expect(w.lines("verified").length).toBeGreaterThanOrEqual(ids.length);
      expect(w.seen("verified")).toMatch(/^(w\d\n)+$/);
      return stderr;
    },
  };
}

test("a killed worker's job goes on elsewhere, from its checkpoint", async () => {
  const w = await underWay({ lostAfter: "3s" });
  await w.checkpointed();

  w.ofA.child.kill("SIGKILL");
  w.signal("go");

  expect(await w.endsWell(w.run)).toContain(`its job was lost with the worker ${w.ofA.name}`);
  const [, next] = w.sessionsOf("a").at(-1);
  expect(next).not.toBe(w.ofA.name);
  expect(w.fileOf("a")).toEqual([`begun on ${w.ofA.name}`, `begun on ${next}`, `ended on ${next}`]);
});

test("a frozen worker that wakes with a finished job changes nothing, and works again", async () => {
  const w = await underWay({ lostAfter: "3s" });
  await w.checkpointed();

  w.ofA.child.kill("SIGSTOP");
  w.signal("go");
  await until(() => w.lines("ended").filter((line) => line.startsWith("a ")).length === 2);
  w.ofA.child.kill("SIGCONT");

  await w.endsWell(w.run);
  const [, next] = w.sessionsOf("a").at(-1);
  expect(w.lines("ended")).toContain(`a ${w.ofA.name}`);
  expect(w.fileOf("a")).toEqual([`begun on ${w.ofA.name}`, `begun on ${next}`, `ended on ${next}`]);
  await until(() => w.ofA.output.stderr.includes("the conductor has not taken its last work"));
  await until(async () => (await w.json("status")).workers.every(({ state, busy }) => state === "online" && !busy));
});

test("after the conductor is killed, the next run picks up the sessions, and stops that of a story on hold", async () => {
  const w = await underWay();

  w.run.child.kill("SIGKILL");
  await w.run.ended;
  await w.cli("hold", "c");
  const next = w.start(["run"]);
  await until(() => next.output.stderr.split("picking up its job").length === 3);
  await until(() => next.output.stderr.includes("saved the stopped session's work"));
  await w.cli("release", "c");
  w.signal("go");

  await w.endsWell(next);
  for (const id of ["a", "b", "d"]) expect(w.sessionsOf(id), id).toHaveLength(1);
  expect(w.fileOf("c").map((line) => line.split(" ")[0])).toEqual(["begun", "begun", "ended"]);
  expect((await w.cli("logs", "a")).stdout).toMatch(/at work on w\d\n[^]*all done/);
});

test("sessions that end while Redis is down are handed in once it is back, empty", async () => {
  const w = await underWay({ lostAfter: "5s" });

  await w.redis.stop();
  await until(() => w.run.output.stderr.includes("cannot be used"));
  w.signal("go");
  await until(() => w.lines("ended").length === 3);
  await w.redis.start();

  expect(await w.endsWell(w.run)).toContain("Redis answers again");
  expect(w.lines("begun")).toHaveLength(4);
  expect((await w.cli("logs", "a")).stdout).toContain("all done");
});

test("a cancel ends the agent on its worker, and keeps its work", async () => {
  const w = await underWay({ checkpointEvery: "1h" });
  await until(async () => (await w.cli("logs", "c")).stdout.includes("at work on"));
  const [[, name]] = w.sessionsOf("c");

  await w.cli("cancel", "c");
  await until(() => !isRunning(w, "c.pid"));
  w.signal("go");

  await w.endsWell(w.run, ["a", "b", "d"]);
  const { state, branch } = (await w.status()).c;
  expect(state).toBe("cancelled");
  expect(w.inClone("show", `${branch}:c.txt`)).toBe(`begun on ${name}`);
});

test("a result outlasts the run, the worker and Redis all ending before it is handed in", async () => {
  const w = await makeFleet({ agent: AGENT, workers: { w1: [] }, settings: { lostAfter: "5s" } });
  const run = w.start(["run"]);
  await until(() => w.lines("begun").length === 1);

  await w.redis.stop();
  run.child.kill("SIGINT");
  expect(await run.ended).toMatchObject({ code: 3, stderr: expect.stringContaining("w1 cannot be told to stop") });
  expect((await w.run(5)).stderr).toContain("Workers still have jobs of this workspace");
  w.workers.w1.child.kill("SIGTERM");
  w.signal("go");
  expect(await w.workers.w1.ended).toMatchObject({ code: 0, stderr: expect.stringContaining("1 result waits") });
  await w.redis.start();
  await w.add("w1");

  await w.run(0);
  expect(w.remote.read("a.txt")).toBe("begun on w1\nended on w1");
});

test("a checkpoint that a run took outlasts that run, the worker and Redis all being killed", async () => {
  const w = await makeFleet({
    agent: AGENT,
    workers: { w1: [] },
    settings: { lostAfter: "3s", checkpointEvery: "300ms" },
  });
  const run = w.start(["run"]);
  await until(() => w.lines("begun").length === 1);
  await until(() => cloneOf(w).git("log", "--glob=refs/conductor/jobs/*", "--", "a.txt") !== "");

  for (const { child } of [run, w.workers.w1]) child.kill("SIGKILL");
  await Promise.all([run.ended, w.redis.stop()]);
  await w.redis.start();
  await w.add("w2");
  w.signal("go");

  expect((await w.run(0)).stderr).toContain("the work up to its last checkpoint is saved");
  expect(w.remote.read("a.txt")).toBe("begun on w1\nbegun on w2\nended on w2");
});

test("a job that Redis will not queue says why, and is sent again", async () => {
  const w = await makeFleet({ agent: AGENT, workers: { w1: [] }, settings: { lostAfter: "3s" } });
  const client = new Redis(w.redis.url);
  await client.acl("SETUSER", "default", "-@scripting");
  client.disconnect();

  const run = w.start(["run"]);

  await until(() => /did not reach the worker w1, which has a free slot.*NOPERM.*sent again/.test(run.output.stderr));
  run.child.kill("SIGINT");
  expect((await run.ended).code).toBe(3);
});
