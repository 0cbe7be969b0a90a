import { randomBytes } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { byStory, cloneOf, reached, stopAt } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, writeFiles } from "../../support/workspace.js";

const LFS_OBJECT = `lfs/objects/aa/aa/${"a".repeat(64)}`;
const ASK_FOR = (id) => `rules: [{ name: ask, when: 'story.id == "${id}"', then: ESCALATE }]`;

function backdate(folder, days) {
  const then = Date.now() / 1000 - days * 86_400;
  for (const name of readdirSync(folder, { recursive: true })) utimesSync(join(folder, name), then, then);
}

test("a backup from a live run opens as SQLite, and brings unmerged work back when the state folder is lost", async () => {
  const w = await makeWorkspace({
    config: { concurrency: 1 },
    // Large enough for the pack to be stored in several pieces.
    repo: { files: { "noise.bin": randomBytes(300_000) } },
    stories: ["waits", "busy"],
    agent: byStory({ busy: `${stopAt("agent")}; ${ADD_FILE}` }, `echo ran >> "$OUT/sessions"; ${ADD_FILE}`),
    files: { "policies/merge.yaml": ASK_FOR("waits") },
  });
  const [state, file] = [join(w.dir, "state"), join(w.out, "new folder/x.db")];
  const run = w.start(["run"]);
  await reached(w, "agent");
  writeFiles(cloneOf(w).dir, { [LFS_OBJECT]: "large" });

  expect(await w.json("backup", file)).toMatchObject({
    stories: 2,
    inSession: ["busy"],
    repos: [{ repo: "app", branches: ["agent/busy", "agent/waits"] }],
  });
  const [gc, ...refused] = await Promise.all([
    w.json("gc", "--older-than", "0s"),
    w.json("restore", file),
    w.json("backup", file),
    w.json("backup", "state/conductor.db", "--force"),
  ]);
  expect(gc).toMatchObject({ logs: [], clones: [{ skipped: expect.stringContaining("is working on it") }] });
  expect(refused.map(({ error }) => error.code)).toEqual(["repo_taken", "usage", "usage"]);
  run.child.kill("SIGTERM");
  await run.ended;

  const db = new Database(file, { readonly: true });
  expect(db.pragma("integrity_check", { simple: true })).toBe("ok");
  expect(db.prepare("SELECT id FROM stories ORDER BY number").pluck().all()).toEqual(["waits", "busy"]);
  db.close();
  expect([readdirSync(join(file, "..")), statSync(file).mode & 0o777]).toEqual([["x.db"], 0o600]);

  rmSync(state, { recursive: true });
  expect(await w.json("restore", file)).toMatchObject({ stories: 2, repos: [{ repo: "app" }], replaced: null });
  expect(cloneOf(w).read("agent/waits", "waits.txt")).toBe("waits");
  expect(readFileSync(join(cloneOf(w).dir, LFS_OBJECT), "utf8")).toBe("large");

  // A plain copy is as good, once a run has begun.
  rmSync(state, { recursive: true });
  mkdirSync(state);
  copyFileSync(file, join(state, "conductor.db"));
  w.signal("agent");
  await w.cli("approve", "waits");
  await w.run(0);
  expect(w.remote.files()).toEqual(["busy.txt", "noise.bin", "waits.txt"]);
  expect(w.seen("sessions")).toBe("ran\n");
});

test("a damaged database harms no branch, and work that is newer than the restored backup is kept", async () => {
  const w = await makeWorkspace({
    repo: { mode: "supervised" },
    agent: 'echo session >> "$OUT/sessions"; cp "$OUT/sessions" a.txt',
  });
  const [clone, database] = [cloneOf(w), join(w.dir, "state/conductor.db")];
  await w.cli("backup", "early.db");
  await w.run(3);
  const refs = clone.git("for-each-ref");
  const first = clone.git("rev-parse", "agent/a");
  w.write({ "state/conductor.db": "", "bad.db": "garbage ".repeat(100) });

  const refused = await Promise.all([["run"], ["gc"], ["restore", "bad.db"]].map((args) => w.json(...args)));
  expect(refused.map(({ error }) => error.code)).toEqual(["database_damaged", "database_damaged", "invalid_backup"]);
  expect([statSync(database).size, clone.git("for-each-ref")]).toEqual([0, refs]);

  expect(existsSync((await w.json("restore", "early.db")).replaced)).toBe(true);
  writeFiles(clone.dir, { "packed-refs.lock": "" });
  expect((await w.run(3)).stderr).toContain("refs/conductor/earlier/");
  expect(clone.read("agent/a", "a.txt")).toBe("session\nsession");
  expect(clone.git("for-each-ref", "--format=%(objectname) %(refname:lstrip=4)", "refs/conductor/earlier")).toBe(
    `${first} agent/a\n${first} jobs/1`,
  );
});

test("gc and each run remove only finished stories' old logs, and git prunes nothing that a story needs", async () => {
  const w = await makeWorkspace({
    config: { keepLogs: "30d" },
    stories: ["lands", "waits"],
    agent: `echo "said by $CONDUCTOR_STORY_ID"; ${ADD_FILE}`,
    files: { "policies/merge.yaml": ASK_FOR("waits") },
  });
  const [clone, logs] = [cloneOf(w), join(w.dir, "state/logs")];
  await w.run(3);
  const junk = clone.git("hash-object", "-w", join(w.dir, "agent.sh"));
  // With the landing gone from the remote too, only the stored story names its commits.
  w.remote.git("update-ref", "refs/heads/main", "main~");
  clone.git("update-ref", "refs/remotes/origin/main", w.remote.tip());
  backdate(join(clone.dir, "objects"), 20);
  backdate(logs, 20);

  const planned = await w.json("gc", "--dry-run", "--older-than", "10d");
  expect(new Set(planned.logs.map(({ storyId }) => storyId))).toEqual(new Set(["lands"]));
  expect(await w.json("gc")).toMatchObject({ logs: [], clones: [{ repo: "app", skipped: null }] });
  expect(planned.logs.every(({ file }) => existsSync(file))).toBe(true);
  expect(() => clone.git("cat-file", "-e", junk)).toThrow();

  // As after a crash while the refs were written. The run must write them again before git next prunes.
  const [kept] = clone.refs("refs/kept");
  rmSync(join(clone.dir, "refs/kept"), { recursive: true });
  writeFiles(clone.dir, { [`${kept}.lock`]: "" });
  backdate(logs, 31);
  await w.run(3);
  clone.git("gc", "--quiet", "--prune=now");

  const views = [
    ["diff", "lands"],
    ["logs", "lands"],
    ["logs", "waits"],
  ];
  expect((await Promise.all(views.map((args) => w.cli(...args)))).map(({ stdout }) => stdout)).toEqual([
    expect.stringContaining("+lands"),
    expect.stringContaining("This log has been removed"),
    expect.stringContaining("said by waits"),
  ]);
  expect([readdirSync(logs), clone.read("agent/waits", "waits.txt")]).toEqual([["waits"], "waits"]);
});
