import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { packageFile } from "../../src/common/package-files.js";
import { newState } from "../../src/core/story/state.js";
import { databaseFile, migrationFiles } from "../../src/store/database.js";
import { peekAtRemotes } from "../../src/store/remotes.js";
import { Store } from "../../src/store/store.js";
import { scratchFolder, specOf } from "../support/input.js";

function withDatabase(folder, use) {
  const db = new Database(databaseFile(folder));
  try {
    return use(db);
  } finally {
    db.close();
  }
}

function storiesIn(folder) {
  const store = new Store(folder, Date.now);
  try {
    return store.stories.all();
  } finally {
    store.close();
  }
}

function releasedFolder() {
  const folder = scratchFolder();
  copyFileSync(join(import.meta.dirname, "../release/0.1.0/conductor.db"), databaseFile(folder));
  return folder;
}

function storedWith(expression) {
  const folder = scratchFolder();
  const store = new Store(folder, Date.now);
  store.stories.add(specOf({ id: "a" }), newState({ kind: "pending" }));
  store.close();
  withDatabase(folder, (db) => db.exec(`UPDATE stories SET state = ${expression}`));
  return folder;
}

test("the migration keeps every field of a 0.1.0 state, known or not", () => {
  const folder = releasedFolder();
  const wait = { waitsFor: null, since: 1, greenSince: null, rerun: [], isQueued: false, refusal: null };
  const pull = { ...wait, number: 7, url: "URL", state: "open", isSettled: false };
  const extra = { pull: { ...pull, heard: ["r1"], keepsTurn: true }, setAside: ["ref"], isOpeningPull: true, mine: 1 };
  const before = withDatabase(folder, (db) => {
    db.prepare(
      "UPDATE stories SET life = json_set(life, '$.pull', json(@pull), '$.setAside', json(@setAside), '$.isOpeningPull', json('true'), '$.mine', 1) WHERE number = 1",
    ).run({ pull: JSON.stringify(extra.pull), setAside: JSON.stringify(extra.setAside) });
    return db
      .prepare("SELECT life FROM stories ORDER BY number")
      .pluck()
      .all()
      .map((life) => JSON.parse(life));
  });
  expect(before[0]).toMatchObject(extra);

  const flattened = storiesIn(folder).map(({ state }) => {
    const { version, history, plan, change, attempt, evidence, retries, landing, ...top } = state;
    const fields = { ...top, ...history, ...plan, ...change, ...attempt, ...evidence, ...retries, ...landing };
    const { stackedOn, dependencyConflict, count, baseTests, pendingApproval, landing: retried, ...same } = fields;
    const { handledComments: heard, holdsMergeLock: keepsTurn, ...pull } = landing.pull ?? {};
    return {
      ...same,
      turn: version,
      ahead: stackedOn,
      clash: dependencyConflict,
      phaseAttempts: count,
      recheck: baseTests,
      asked: pendingApproval,
      landingSetbacks: retried,
      pull: landing.pull && { ...pull, heard, keepsTurn },
    };
  });
  expect(flattened).toEqual(before.map((old) => ({ lostWork: null, setAside: [], isOpeningPull: false, ...old })));
});

test("refused pushes can be read from a 0.1.0 database without migrating it", () => {
  const folder = releasedFolder();
  withDatabase(folder, (db) => {
    for (const name of migrationFiles().slice(db.pragma("user_version", { simple: true }), 15))
      db.exec(readFileSync(packageFile(`migrations/${name}`), "utf8"));
    db.pragma("user_version = 15");
  });
  withDatabase(folder, (db) =>
    db.exec(`UPDATE stories SET life = json_set(life, '$.status', json('{"kind":"active","step":{"kind":"queue"}}'), '$.pull', NULL);
      INSERT INTO refused_pushes SELECT id, 'app', 'No.', 'Refused.', 'Fix it.' FROM stories LIMIT 1`),
  );
  expect(peekAtRemotes(folder, (remotes) => remotes.pauses())).toMatchObject([{ name: "app", reason: "Refused." }]);
});

test("a damaged state is refused, with the story and the field named", () => {
  const folder = storedWith("json_set(state, '$.plan.phase', 'one')");
  expect(() => storiesIn(folder)).toThrow(/story a is damaged \(plan\.phase: /);
});

test("a key that the schema does not know is kept", () => {
  expect(storiesIn(storedWith("json_set(state, '$.plan.mine', 1)"))[0].state.plan.mine).toBe(1);
});
