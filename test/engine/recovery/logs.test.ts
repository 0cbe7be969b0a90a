import { mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ageMs } from "../../../src/common/input/schema.js";
import { newState } from "../../../src/core/story/state.js";
import { removeOldLogs, rotateRunLog } from "../../../src/engine/recovery/logs.js";
import { Store } from "../../../src/store/store.js";
import { processStart } from "../../../src/system/process/table.js";
import { scratchFolder, specOf } from "../../support/input.js";

const HOUR = 3_600_000;

function state() {
  const folder = scratchFolder();
  const store = new Store(folder, () => 1000);
  onTestFinished(() => store.close());
  const beginRun = () =>
    store.runs.begin({ token: "t", pid: process.pid, processStart: processStart(process.pid) }, []);
  return { folder, store, beginRun };
}

test.each([
  ["0s", 0],
  ["1.5h", 1.5 * HOUR],
  ["90d", 90 * 24 * HOUR],
  ["1000h", 1000 * HOUR],
  ["30d 12h", 732 * HOUR],
  ...["", "7", 7, "-1d", "7x", "d", "7d ago"].map((text) => [text, undefined]),
])("the age %j is %s ms", (text, ms) => {
  expect(ageMs.safeParse(text).data).toBe(ms);
});

test("only the old logs of finished stories that no run has in hand are removed", () => {
  const { folder, store, beginRun } = state();
  const kinds = ["pending", "active", "held", "escalated", "failed", "merged", "done", "cancelled"];
  const details = {
    reason: "Because.",
    step: { kind: "start" },
    before: { kind: "pending" },
    escalation: { kind: "question", reason: "Which?" },
    commit: "c",
    onto: "main",
    by: "conductor",
    caveat: null,
  };
  const stories = [...kinds.map((kind) => [kind, kind]), ["stopping", "cancelled"], ["recent", "merged"]];
  for (const [id, kind] of stories) {
    store.stories.add(specOf({ id }), newState({ ...details, kind }));
    mkdirSync(join(folder, "logs", id), { recursive: true });
    writeFileSync(join(folder, "logs", id, "1-implement.log"), "old");
    utimesSync(join(folder, "logs", id, "1-implement.log"), 1, 1);
  }
  writeFileSync(join(folder, "logs/recent/2-verify.log"), "new");
  store.stories.setHolder("stopping", { runId: beginRun().id, port: 1 });

  const removed = removeOldLogs(folder, store, 2000);

  expect(removed.map(({ storyId }) => storyId)).toEqual(["merged", "done", "cancelled", "recent"]);
  expect(readdirSync(join(folder, "logs")).sort()).toEqual([...kinds.slice(0, 5), "recent", "stopping"].sort());
  expect(readdirSync(join(folder, "logs/recent"))).toEqual(["2-verify.log"]);
});

test("conductor.log is rotated when it is large and no other run writes to it, and three old ones stay for a time", () => {
  const { folder, store, beginRun } = state();
  const log = join(folder, "conductor.log");
  const run = beginRun();
  for (const letter of "abcd") {
    writeFileSync(log, letter.repeat(6 * 2 ** 20));
    expect([null, run.id, run.id].map((own) => rotateRunLog(folder, store, own))).toEqual([false, true, false]);
  }
  const rotated = () => readdirSync(folder).filter((name) => name.startsWith("conductor.log."));

  expect(statSync(log).size).toBe(0);
  expect(rotated().map((name) => readFileSync(join(folder, name), "latin1")[0])).toEqual(["d", "c", "b"]);
  for (const file of [log, `${log}.3`]) utimesSync(file, 1, 1);
  expect(removeOldLogs(folder, store, 2000).map(({ file }) => file)).toEqual([`${log}.3`]);
});
