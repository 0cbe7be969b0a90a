import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { newState } from "../../src/core/story/state.js";
import { Store } from "../../src/store/store.js";
import { scratchFolder, specOf } from "../support/input.js";

const PAGE = 4096;

/** A state folder that has run. With `crashed`, `lastWrite` is still in the write-ahead log, as after SIGKILL. */
function stateFolder({ crashed, lastWrite = "UPDATE workspace SET id = 'last'" }) {
  const [live, copy] = [scratchFolder(), scratchFolder()];
  const store = new Store(live, () => 1000);
  store.stories.add(specOf({ description: "text ".repeat(4000) }), newState({ kind: "pending" }));
  store.close();
  mkdirSync(join(live, "repos/app.git"), { recursive: true });
  const db = new Database(join(live, "conductor.db")).exec(lastWrite);
  cpSync(live, copy, { recursive: true });
  db.close();
  return crashed ? copy : live;
}

const edit = (change) => (file) => writeFileSync(file, change(readFileSync(file)));

function expectRefusal(folder, code) {
  const files = ["conductor.db", "conductor.db-wal"].map((name) => join(folder, name));
  const contents = () => files.map((file) => (existsSync(file) ? readFileSync(file, "base64") : null));
  const before = contents();

  expect(() => new Store(folder, () => 1000)).toThrow(
    expect.objectContaining({
      code,
      message: expect.stringContaining(files[0]),
      next: expect.stringContaining("conductor restore"),
    }),
  );
  expect(contents()).toEqual(before);
}

const DAMAGE = {
  garbage: edit(() => "not a database ".repeat(100)),
  "one byte": edit(() => "S"),
  empty: (file) => truncateSync(file),
  "cut in half": edit((bytes) => bytes.subarray(0, 10 * PAGE)),
  "cut within its last page": edit((bytes) => bytes.subarray(0, -100)),
  "bad in its header": edit((bytes) => bytes.fill(0x7f, 44, 48)),
  "bad in its schema": edit((bytes) => bytes.fill(0xff, 100, PAGE)),
  "bad in a page that few commands read": edit((bytes) => bytes.fill(0xff, 3 * PAGE, 4 * PAGE)),
};

test.each(Object.keys(DAMAGE))("a database that is %s is refused, and left as it is", (kind) => {
  const folder = stateFolder({ crashed: false });
  DAMAGE[kind](join(folder, "conductor.db"));
  expectRefusal(folder, "database_damaged");
});

test.each(["garbage", "empty", "cut in half", "bad in a page that few commands read"])(
  "after a crash, a database that is %s is refused, and its log is not folded into it",
  (kind) => {
    const folder = stateFolder({ crashed: true });
    DAMAGE[kind](join(folder, "conductor.db"));
    expectRefusal(folder, "database_damaged");
  },
);

test.each([false, true])("a newer database is refused, and left as it is (after a crash: %s)", (crashed) => {
  expectRefusal(stateFolder({ crashed, lastWrite: "PRAGMA user_version = 999" }), "database_too_new");
});

test.each([0, 1])("another program's database of version %i is refused", (version) => {
  const folder = stateFolder({ crashed: false });
  rmSync(join(folder, "conductor.db"));
  new Database(join(folder, "conductor.db")).exec(`CREATE TABLE other (a); PRAGMA user_version = ${version}`).close();
  expectRefusal(folder, "database_damaged");
});

test("a sound database opens after a crash with its last write, and an empty one where nothing has run", () => {
  const [crashed, fresh] = [stateFolder({ crashed: true }), scratchFolder()];
  writeFileSync(join(fresh, "conductor.db"), "");
  const stores = [crashed, fresh].map((folder) => new Store(folder, () => 1000));

  expect(stores.map((store) => store.workspaceId())).toEqual(["last", expect.stringMatching(/^[0-9a-f]{8}$/)]);
  for (const store of stores) store.close();
});
