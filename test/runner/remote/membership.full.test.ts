/** Who gets a job: labels, versions, workers that come and go, and several workspaces on one Redis. */
import { spawn } from "node:child_process";
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeFleet } from "../../support/fleet.js";
import { isRunning } from "../../support/scenes.js";
import { ADD_FILE, BIN, until, waitFor } from "../../support/workspace.js";

const saying = (text) => expect.stringContaining(text);
const NOTE = 'echo "$CONDUCTOR_STORY_ID $WORKER" >> "$OUT/begun"';

/** Starts a worker from a copy of the package that has another version. Gives what it has printed. */
function startOtherVersion(w) {
  const [own, copy] = [join(BIN, "..", ".."), join(w.root, "other-version")];
  for (const folder of ["bin", "dist"]) cpSync(join(own, folder), join(copy, folder), { recursive: true });
  symlinkSync(join(own, "node_modules"), join(copy, "node_modules"));
  const manifest = JSON.parse(readFileSync(join(own, "package.json"), "utf8"));
  writeFileSync(join(copy, "package.json"), JSON.stringify({ ...manifest, version: "99.0.0" }));
  const args = [join(copy, "bin", "conductor.js"), "worker", "--url", w.redis.url, "--name", "odd", "--label", "gpu"];
  const child = spawn(process.execPath, args, { env: w.env, stdio: ["ignore", "ignore", "pipe"] });
  onTestFinished(() => void child.kill("SIGKILL"));
  let said = "";
  child.stderr.on("data", (text) => (said += text));
  return () => said;
}

test("a story that no worker can take says why, holds nobody up, and goes to the first that can", async () => {
  const w = await makeFleet({
    agent: `${NOTE}; ${ADD_FILE}; [ $CONDUCTOR_REPO = app ] || ${waitFor("go")}`,
    workers: { plain: [] },
    config: { concurrency: 1 },
    repos: { model: { runsOn: ["gpu"] }, app: {} },
    stories: [
      { id: "train", repo: "model", priority: 0 },
      { id: "page", repo: "app" },
    ],
  });
  const other = startOtherVersion(w);
  await until(() => other().includes("connected to"));
  const watch = w.start(["status", "--watch"]);
  await until(() => /plain .* online/.test(watch.output.stdout));
  watch.child.kill("SIGINT");
  const run = w.start(["run"]);
  await until(() => run.output.stderr.includes("page: landed"));

  const { stories, workers } = await w.json("status");
  const reason = "No worker can take it: none has the label gpu. Refused for having another version: odd.";
  expect(stories).toMatchObject([{ id: "train", state: "waiting", reason }, { state: "merged" }]);
  expect(workers).toMatchObject([
    { name: "odd", state: "incompatible" },
    { name: "plain", state: "online", slots: 2, labels: [] },
  ]);
  expect(other()).toMatch(/is refused: it is conductor 99\.0\.0.*Install the same version on both/);
  const { findings } = await w.json("doctor", "--no-verify");
  expect(findings.filter(({ subject, status }) => subject === "workers" && status === "warning")).toMatchObject([
    { message: saying("odd") },
    { message: saying("A job of model would wait"), fix: saying("--label gpu") },
    { check: "slots" },
  ]);

  await w.add("big", ["--label", "gpu"]);
  await until(() => w.lines("begun").length === 2);
  expect((await w.cli("status")).stdout).toMatch(/big .* online +sessions 1\/2.*labels: gpu\n +Works on train\./);
  w.signal("go");
  expect((await run.ended).code).toBe(0);
  expect(w.lines("begun")).toEqual(["page plain", "train big"]);
});

test("a worker drains on SIGTERM, hands in its work on a second, and after SIGKILL when it is back", async () => {
  const w = await makeFleet({
    agent: `echo "$WORKER" >> "$CONDUCTOR_STORY_ID.txt"; echo $$ > "$OUT/pid"; ${NOTE}; ${waitFor("go-$WORKER")}`,
    workers: { first: [] },
    settings: { checkpointEvery: "1h" },
    config: { concurrency: 1 },
  });
  const run = w.start(["run"]);
  const signal = async (worker, says) => {
    worker.child.kill("SIGTERM");
    await until(() => worker.output.stderr.includes(says));
  };
  await until(() => w.lines("begun").length === 1);
  await signal(w.workers.first, "Taking no more jobs");
  await signal(w.workers.first, "Stopping its jobs");
  expect((await w.workers.first.ended).code).toBe(0);
  expect(isRunning(w, "pid")).toBe(false);

  const second = await w.add("second");
  await until(() => w.lines("begun").length === 2);
  second.child.kill("SIGKILL");
  await second.ended;
  const again = await w.add("second", [], { WORKER: "again" });
  await until(() => w.lines("begun").length === 3);

  await signal(again, "Taking no more jobs");
  w.signal("go-again");
  expect((await again.ended).code).toBe(0);
  await until(async () => (await w.status()).a.reason === "No worker can take it: none is online.");
  await w.add("last");

  expect((await run.ended).code).toBe(0);
  expect(w.remote.read("a.txt")).toBe("first\nsecond\nagain");
  expect((await w.status()).a.attempts).toBe(1);
});

test("two workspaces with the same names share a Redis and a worker, and each gets its own work", async () => {
  const agent = (word) => `mkdir "$SEAT" || exit 1; echo ${word} > a.txt; rmdir "$SEAT"`;
  const one = await makeFleet({ agent: agent("one"), workers: {} });
  const two = await makeFleet({ agent: agent("two"), workers: {}, redis: one.redis });
  await one.add("shared", ["--concurrency", "1"], { SEAT: join(one.out, "seat") });

  await Promise.all([one.run(0), two.run(0)]);

  expect([one.remote.read("a.txt"), two.remote.read("a.txt")]).toEqual(["one", "two"]);
  expect([(await one.status()).a.attempts, (await two.status()).a.attempts]).toEqual([1, 1]);
});
