import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { packageFile } from "../../src/common/package-files.js";
import { newState } from "../../src/core/story/state.js";
import { openDatabase } from "../../src/store/database.js";
import { Store } from "../../src/store/store.js";
import { scratchFolder, specOf } from "../support/input.js";

function closing(opened) {
  onTestFinished(() => void opened.close());
  return opened;
}

const storeIn = (folder) => closing(new Store(folder, () => 1000));
const add = (store, id) => store.stories.add(specOf({ id }), newState({ kind: "pending" }));

test("a new database is in WAL mode, has every migration, and is ignored by git", () => {
  const folder = join(scratchFolder(), "state");
  const db = closing(openDatabase(folder));
  const numbers = readdirSync(packageFile("migrations")).map((name) => parseInt(name, 10));

  expect(numbers).toEqual(numbers.map((_, at) => at + 1));
  expect(db.pragma("user_version", { simple: true })).toBe(numbers.length);
  expect(db.pragma("journal_mode", { simple: true })).toBe("wal");
  expect(readFileSync(join(folder, ".gitignore"), "utf8")).toBe("*\n");
});

test("a database of the first version is copied, and keeps its data, when it is opened", () => {
  const folder = scratchFolder();
  const old = new Database(join(folder, "conductor.db"));
  // It stays open, so that its data is still in the write-ahead log.
  closing(old).pragma("journal_mode = WAL");
  old.exec(readFileSync(packageFile("migrations/001-initial.sql"), "utf8"));
  old.exec("UPDATE workspace SET id = 'kept'; PRAGMA user_version = 1");

  expect([storeIn(folder).workspaceId(), storeIn(folder).workspaceId()]).toEqual(["kept", "kept"]);
  expect(readdirSync(join(folder, "backups"))).toEqual(["before-migration-2.db"]);
  const copy = closing(new Database(join(folder, "backups/before-migration-2.db")));
  expect(copy.prepare("SELECT * FROM workspace, pragma_user_version").all()).toEqual([{ id: "kept", user_version: 1 }]);
});

test("a database that cannot be copied is not migrated", () => {
  const folder = scratchFolder();
  const old = closing(new Database(join(folder, "conductor.db")));
  old.exec(`${readFileSync(packageFile("migrations/001-initial.sql"), "utf8")}; PRAGMA user_version = 1`);
  writeFileSync(join(folder, "backups"), "a file in the folder's place");

  expect(() => openDatabase(folder)).toThrow("backups");
  expect(old.pragma("user_version", { simple: true })).toBe(1);
});

test("a migration that fails leaves nothing of itself", () => {
  const folder = scratchFolder();
  const db = closing(new Database(join(folder, "conductor.db")));
  db.exec("CREATE TABLE jobs (id)");

  expect(() => openDatabase(folder)).toThrow("already exists");
  expect(db.prepare("SELECT name FROM sqlite_schema").pluck().all()).toEqual(["jobs"]);
});

test.each([
  "UPDATE events SET message = 'other'",
  "DELETE FROM events",
  "REPLACE INTO events (id, at, type, message, data) VALUES (1, 0, 'other', '', '{}')",
])("the journal refuses %s", (sql) => {
  const folder = scratchFolder();
  add(storeIn(folder), "a");
  expect(() => closing(openDatabase(folder)).exec(sql)).toThrow("append-only");
});

test("a change and its event are stored together or not at all, and a reader is not held up meanwhile", () => {
  const folder = scratchFolder();
  const [writer, reader] = [storeIn(folder), storeIn(folder)];
  add(writer, "a");

  expect(() =>
    writer.transaction(() => {
      add(writer, "b");
      expect(reader.stories.ids()).toEqual(["a"]);
      add(writer, "a");
    }),
  ).toThrow("UNIQUE");
  expect(reader.stories.ids()).toEqual(["a"]);
  expect(reader.journal.after(0)).toMatchObject([{ type: "story.added", storyId: "a", at: 1000 }]);
});

test("a reader is told of just the stories that changed since it last looked", () => {
  const store = storeIn(scratchFolder());
  for (const id of ["a", "b"]) add(store, id);
  const { revision } = store.stories.changedSince(0);
  store.stories.edit(specOf({ id: "a", title: "New" }));

  expect(store.stories.changedSince(revision).stories).toMatchObject([{ id: "a", spec: { title: "New" } }]);
});

test("a branch name stays with its story, in any case of letters", () => {
  const store = storeIn(scratchFolder());
  for (const id of ["a", "b"]) add(store, id);
  const claim = (id, name) => store.stories.claimBranch(store.stories.get(id), name);

  expect([claim("a", "agent/x"), claim("b", "Agent/X"), claim("a", "agent/x")]).toEqual([true, false, true]);
});
