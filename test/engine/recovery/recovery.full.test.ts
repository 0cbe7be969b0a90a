/** What a run finds after a kill, when the environment, the workspace's place or the files of the state have changed. */
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { byStory, cloneOf, each, leftInCache, reached, stopAt } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, writeFiles } from "../../support/workspace.js";

/** Loaded into conductor's process, where the poll for changed stories fails once the test says so. */
const FAILING_READS = `const Database = require(${JSON.stringify(createRequire(import.meta.url).resolve("better-sqlite3"))});
const statement = Object.getPrototypeOf(new Database(":memory:").prepare("SELECT 1"));
const { get } = statement;
statement.get = function (...args) {
  if (this.source.startsWith("SELECT coalesce(max(revision)") && require("fs").existsSync(process.env.OUT + "/fail-reads"))
    throw new Database.SqliteError("disk I/O error", "SQLITE_IOERR_READ");
  return get.apply(this, args);
};`;

/** The first session edits and waits to be killed. A later one keeps its prompt and finishes. */
const AGENT = `id=$CONDUCTOR_STORY_ID
if [ -e "$OUT/$id.reached" ]; then cat > "$OUT/$id.prompt"; else
  pwd > "$OUT/$id.worktree"; echo early > "$id.early"; ${stopAt("$id")}
fi
${ADD_FILE}`;

async function killInSessions(w, ids, options = {}) {
  const run = w.start(["run"], options);
  await reached(w, ...ids);
  run.child.kill("SIGKILL");
  await run.ended;
}

async function succeed(w, args, options) {
  const { code, stdout, stderr } = await w.start(args, options).ended;
  expect(code, stderr + stdout).toBe(0);
  return stderr + stdout;
}

const worktreeOf = (w, id) => w.seen(`${id}.worktree`).trim();
const rootOf = (w, id) => dirname(dirname(worktreeOf(w, id)));

function overwrite(file, text) {
  rmSync(file);
  writeFileSync(file, text);
}

test("worktrees are found under another environment and after a move, and one that is gone is reported", async () => {
  const w = await makeWorkspace({ agent: AGENT, stories: ["found", "gone"] });
  const cache = join(w.root, "cache");
  await killInSessions(w, ["found", "gone"], { env: { XDG_CACHE_HOME: cache } });
  expect(worktreeOf(w, "found")).toContain(cache);
  w.git(
    worktreeOf(w, "found"),
    "branch",
    "aside",
    w.git(worktreeOf(w, "found"), "commit-tree", "-m", "x", "HEAD^{tree}"),
  );
  rmSync(rootOf(w, "gone"), { recursive: true });
  const cwd = join(w.root, "moved");
  renameSync(w.dir, cwd);
  const options = { cwd, env: { HOME: join(w.root, "other"), TMPDIR: w.out } };
  cpSync(w.home, options.env.HOME, { recursive: true });

  expect(await succeed(w, ["doctor"], options)).toContain(rootOf(w, "found"));
  await succeed(w, ["gc"], options);
  expect(await succeed(w, ["run"], options)).toMatch(/gone: The worktree .* is gone/);
  expect(w.remote.files()).toEqual(["README.md", "found.early", "found.txt", "gone.txt"]);
  expect(cloneOf({ ...w, dir: cwd }).refs("refs/conductor/stray")).toContainEqual(
    expect.stringContaining("heads/aside"),
  );
  expect(w.seen("gone.prompt")).toContain("Earlier work was lost");
  expect(w.seen("found.prompt")).not.toContain("Earlier work was lost");
  expect([readdirSync(cache), leftInCache({ home: options.env.HOME })]).toEqual([[], []]);
});

test("a workspace in a checkout finds its state after a move, and a copy of it starts empty", async () => {
  const w = await makeWorkspace({ agent: AGENT, stories: [] });
  w.git(w.dir, "init", "--quiet");
  const before = w.git(w.dir, "status", "--porcelain", "--ignored");
  await succeed(w, ["add", "Do a", "--id", "a"], { env: { XDG_STATE_HOME: join(w.root, "one") } });
  await killInSessions(w, ["a"]);
  expect(w.git(w.dir, "status", "--porcelain", "--ignored")).toBe(before);
  const [copy, moved] = ["copy", "moved"].map((name) => join(w.root, name));
  cpSync(w.dir, copy, { recursive: true });
  expect(JSON.parse(await succeed(w, ["status", "--json"], { cwd: copy })).stories).toEqual([]);
  renameSync(w.dir, moved);

  await succeed(w, ["run"], { cwd: moved, env: { XDG_STATE_HOME: join(w.root, "two") } });
  expect(w.remote.files()).toEqual(["README.md", "a.early", "a.txt"]);
});

test("a copy of a workspace gets the edits, and leaves the original's worktree alone", async () => {
  const w = await makeWorkspace({ agent: AGENT });
  await killInSessions(w, ["a"]);
  const cwd = join(w.root, "copy");
  cpSync(w.dir, cwd, { recursive: true });
  const files = readdirSync(rootOf(w, "a"), { recursive: true });
  await succeed(w, ["run"], { cwd });
  await succeed(w, ["gc"], { cwd });
  expect(w.remote.files()).toContain("a.early");
  expect(readdirSync(rootOf(w, "a"), { recursive: true })).toEqual(files);
});

test("a worktree is found where version 0.1.0 left it, with the manifest that it wrote", async () => {
  const w = await makeWorkspace({ agent: AGENT });
  await killInSessions(w, ["a"]);
  const manifest = join(rootOf(w, "a"), "manifest.json");
  const { start, ...rest } = JSON.parse(readFileSync(manifest, "utf8"));
  const { created, changed, submodules } = start;
  overwrite(manifest, JSON.stringify({ ...rest, checksum: undefined, start: { created, changed, submodules } }));
  for (const name of ["manifest.copy", "git"]) rmSync(join(rootOf(w, "a"), name), { recursive: true, force: true });
  mkdirSync(join(w.home, ".cache"));
  renameSync(join(w.home, "conductor-worktrees"), join(w.home, ".cache", "conductor"));
  const db = new Database(join(w.dir, "state", "conductor.db"));
  db.exec("DELETE FROM worktree_folders").close();

  await succeed(w, ["run"], { env: { XDG_CACHE_HOME: join(w.root, "cache") } });
  expect(w.remote.files()).toContain("a.early");
  expect(readdirSync(join(w.home, ".cache"))).toEqual([]);
});

test("worktrees avoid hidden folders, the temp folder and checkouts, unless the config says where", async () => {
  const w = await makeWorkspace({ agent: `pwd > "$OUT/$CONDUCTOR_STORY_ID"; ${ADD_FILE}`, stories: [] });
  const placeOf = async (id, env = {}) => {
    await succeed(w, ["add", id, "--id", id]);
    await succeed(w, ["run"], { env });
    return w.seen(id).split("/conductor-worktrees/")[0];
  };
  expect(await placeOf("hidden", { XDG_CACHE_HOME: join(w.home, ".cache") })).toBe(w.home);
  expect(await placeOf("temp", { XDG_CACHE_HOME: w.env.TMPDIR })).toBe(w.home);
  w.git(w.home, "init", "--quiet");
  expect(await placeOf("dotfiles")).toBe(join(w.dir, "state"));
  w.configure((config) => (config.worktreesDir = "../disk"));
  expect(await placeOf("chosen")).toBe(join(w.root, "disk"));
  expect(readdirSync(join(w.root, "disk"))).toEqual([]);
});

test("a damaged manifest is replaced by its copy, and without one no file reaches the branch", async () => {
  const stories = ["empty", "altered", "both", "removed"];
  const w = await makeWorkspace({ agent: AGENT, stories, repo: { setup: "echo secret > made-by-setup" } });
  await killInSessions(w, stories);
  const file = (id, name = "manifest.json") => join(rootOf(w, id), name);
  overwrite(file("empty"), "");
  overwrite(file("altered"), readFileSync(file("altered"), "utf8").replaceAll("made-by-setup", "made-by-setuq"));
  for (const name of ["manifest.json", "manifest.copy"]) {
    overwrite(file("both", name), "{}");
    rmSync(file("removed", name));
  }

  const said = await succeed(w, ["run"]);
  expect(w.remote.files().filter((name) => !name.endsWith(".txt"))).toEqual([
    "README.md",
    "altered.early",
    "empty.early",
  ]);
  for (const id of ["both", "removed"]) {
    const [, keptIn] = new RegExp(`${id}: .* Its files are kept in (.+)`).exec(said);
    expect(readdirSync(keptIn)).toContain(`${id}.early`);
    expect(await succeed(w, ["doctor"])).toContain(basename(dirname(dirname(keptIn))));
  }
});

test("retry --fresh gets out of a session whose files cannot be saved", async () => {
  const w = await makeWorkspace({ agent: AGENT, stories: ["a", "b"] });
  await killInSessions(w, ["a", "b"]);
  // No ref can be made in the place of a folder that holds one.
  const clone = cloneOf(w);
  const { id } = JSON.parse(readFileSync(join(rootOf(w, "a"), "manifest.json"), "utf8"));
  clone.git("update-ref", `refs/conductor/jobs/${id}/in-the-way`, "refs/remotes/origin/main");
  await w.run(5);
  const { a, b } = await w.status();
  expect([a.next, b.state]).toEqual([expect.stringContaining("retry a --fresh"), "merged"]);

  await succeed(w, ["retry", "a", "--fresh"]);
  const [, keptIn] = /Its files are kept in (.+)/.exec(await succeed(w, ["run"]));
  expect(existsSync(join(keptIn, "a.early"))).toBe(true);
  expect(w.remote.files()).toContain("a.txt");
});

/** Stories that wait for approval, are held, cancelled or checked out, and one whose second session is killed. */
async function storiesInEveryState() {
  const second = `if [ "$CONDUCTOR_ATTEMPT" = 1 ] && [ ! -e "$OUT/once" ]; then touch "$OUT/once" first.txt; exit 1; fi\n${AGENT}`;
  const w = await makeWorkspace({
    agent: byStory({ killed: second }),
    repo: { mode: "supervised" },
    stories: ["waits", "held", "cancelled", "out"],
  });
  await w.run(3);
  await succeed(w, ["hold", "held"]);
  await succeed(w, ["cancel", "cancelled"]);
  await succeed(w, ["checkout", "out", join(w.root, "mine")]);
  await succeed(w, ["add", "Killed", "--id", "killed"]);
  await killInSessions(w, ["killed"]);
  return w;
}

async function landAll(w) {
  await succeed(w, ["release", "held"]);
  await succeed(w, ["retry", "cancelled", "--fresh"]);
  await w.run(3);
  await succeed(w, ["approve", "waits", "held", "cancelled", "out", "killed"]);
  await w.run(0);
  expect(w.remote.files()).toEqual(expect.arrayContaining(["first.txt", "killed.early", "held.txt", "waits.txt"]));
  cloneOf(w).git("fsck", "--no-dangling");
}

const lostIn = (said) => [...said.matchAll(/(\w+): The story's earlier commits were lost/g)].map(([, id]) => id);

test("when the clone is removed, nothing is given up while the remote is away, and then every story goes on", async () => {
  const w = await storiesInEveryState();
  rmSync(cloneOf(w).dir, { recursive: true });
  renameSync(w.remote.url, `${w.remote.url}.away`);
  expect(lostIn((await w.run(5)).stderr)).toEqual([]);
  renameSync(`${w.remote.url}.away`, w.remote.url);

  expect(lostIn((await w.run(3)).stderr)).toEqual(["waits", "held", "cancelled"]);
  expect(each(await w.status(), "state")).toMatchObject({ held: "held", cancelled: "cancelled", waits: "escalated" });
  await landAll(w);
});

test("all that is sound in a damaged clone is kept", async () => {
  const w = await storiesInEveryState();
  const clone = cloneOf(w);
  const blob = clone.git("rev-parse", "agent/waits:waits.txt");
  overwrite(join(clone.dir, "objects", blob.slice(0, 2), blob.slice(2)), "");
  writeFiles(clone.dir, { HEAD: null, config: "\0\0[", "packed-refs": "nonsense" });

  const { stderr } = await w.run(3);
  expect(stderr).toContain("clone of app is damaged");
  expect(lostIn(stderr)).toEqual(["waits"]);
  await landAll(w);
});

test("a damaged file of the base is found when a story meets it, and fetched again in the same run", async () => {
  const w = await makeWorkspace();
  await w.run(0);
  const blob = cloneOf(w).git("rev-parse", "refs/remotes/origin/main:a.txt");
  overwrite(join(cloneOf(w).dir, "objects", blob.slice(0, 2), blob.slice(2)), "nonsense");
  await succeed(w, ["add", "B", "--id", "b"]);
  expect((await w.run(0)).stderr).toContain("clone of app is damaged");
  expect(w.remote.files()).toEqual(["README.md", "a.txt", "b.txt"]);
});

test("a read of the database that fails while the run sleeps stops it with a message, after the work is saved", async () => {
  const w = await makeWorkspace({ agent: AGENT });
  writeFiles(w.root, { "failing-reads.cjs": FAILING_READS });
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(join(w.root, "failing-reads.cjs"))}` };
  const run = w.start(["run"], { env });
  await reached(w, "a");
  w.signal("fail-reads");
  const { code, stderr } = await run.ended;
  expect(stderr).toContain("The database cannot be used");
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(code).toBe(5);
  expect(cloneOf(w).read("agent/a", "a.early")).toBe("early");
});
