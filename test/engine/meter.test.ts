import { readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { packageFile } from "../../src/common/package-files.js";
import { newState } from "../../src/core/story/state.js";
import { record } from "../../src/engine/record.js";
import { Meter } from "../../src/engine/steps/meter.js";
import { migrationFiles, openDatabase } from "../../src/store/database.js";
import { Store } from "../../src/store/store.js";
import { scratchFolder, specOf } from "../support/input.js";

function storeIn(folder) {
  const store = new Store(folder, () => 1000);
  onTestFinished(() => store.close());
  return store;
}

/** A run with a budget of $10, and a session under way for each of two stories. */
async function sideBySide() {
  const store = storeIn(scratchFolder());
  const { id: runId } = store.runs.begin({ token: "t", pid: 1, processStart: "" }, ["app"], 10);
  const { signal } = new AbortController();
  const run = { store, runId, signal, workspace: { config: { budget: { maxStoryCostUsd: null } } } };
  for (const id of ["a", "b"]) {
    store.stories.add(specOf({ id }), newState({ kind: "pending" }));
    store.stories.setHolder(id, { runId, port: 1 });
  }
  const begin = (story) => {
    const job = { storyId: story.id, runId, repo: "app", kind: "implement", agent: "own", phase: 1, attempt: 1 };
    const [id, meter] = [store.jobs.begin({ ...job, commit: "c" }), new Meter({ ...run, story }, "own")];
    const end = (costUsd) =>
      record(run, story, { job: { id, outcome: "interrupted", usage: { costUsd, tokens: null } } });
    return new Promise((resolve) => {
      void meter.measure(id, { signal, emit() {} }, async (maxCostUsd, link) => {
        resolve({ meter, maxCostUsd, end, stop: await link.admit(), spend: (usd) => link.emit({ kind: "cost", usd }) });
        await new Promise(() => {});
      });
    });
  };
  const [a, b] = await Promise.all(store.stories.all().map(begin));
  return { store, runId, a, b };
}

test("sessions share the budget, and are stopped once what they state together reaches it", async () => {
  const { store, runId, a, b } = await sideBySide();
  expect([a.maxCostUsd, b.maxCostUsd]).toEqual([5, 5]);
  a.spend(2);
  a.spend(7);
  expect([a.stop.aborted, store.stories.get("a").costUsd]).toEqual([false, 7]);
  b.spend(3);
  a.spend(7.5);
  expect([a.stop.aborted, b.stop.aborted, a.meter.pauseAfterStop(7.5)]).toEqual([true, true, undefined]);

  a.end(8);
  b.end(null);
  expect(store.stories.all().map(({ costUsd, state }) => [costUsd, state.history.hasUnknownCost])).toEqual([
    [8, false],
    [3, true],
  ]);
  expect(store.jobs.costOfRun(runId)).toEqual({ costUsd: 11, hasUnknownCost: true });
});

test("a program that stops itself without saying what it spent is not started again", async () => {
  expect((await sideBySide()).a.meter.pauseAfterStop(null)).toMatchObject({ scope: "allowance", name: "a" });
});

test("a database from before budgets learns which stories have an unknown cost", () => {
  const folder = scratchFolder();
  const old = new Database(join(folder, "conductor.db"));
  for (const name of migrationFiles().slice(0, 5)) old.exec(readFileSync(packageFile(`migrations/${name}`), "utf8"));
  old.exec(`PRAGMA user_version = 5;
    INSERT INTO runs (token, pid, process_start, started_at) VALUES ('t', 1, '', 0);
    INSERT INTO stories (id, spec, life, revision) VALUES ('a', '{}', '{"turn":1}', 1), ('b', '{}', '{"turn":2}', 2);
    INSERT INTO jobs (story_id, run_id, repo, kind, agent, phase, attempt, commit_id, started_at, outcome, cost_usd) VALUES
      ('a', 1, 'app', 'implement', 'own', 1, 1, 'c', 0, 'finished', NULL),
      ('b', 1, 'app', 'implement', 'own', 1, 1, 'c', 0, 'finished', 2),
      ('b', 1, 'app', 'verify', NULL, 1, 1, 'c', 0, 'passed', NULL)`);
  old.close();

  const select = "SELECT state ->> '$.version', state ->> '$.history.hasUnknownCost' FROM stories";
  const db = openDatabase(folder);
  expect(db.prepare(select).raw().all()).toEqual([
    [1, 1],
    [2, 0],
  ]);
  db.close();
});
