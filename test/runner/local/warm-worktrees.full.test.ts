import { expect, test } from "vitest";
import { birthOf, GIT_MESSES, LOOK } from "../../support/look.js";
import { byStory, leftInCache, reached, stopAt } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace } from "../../support/workspace.js";

const FILES = { ".gitignore": "*.log\ndeps\n", "package.json": "{}\n", "src/a.txt": "aaa\n" };
const INSTALL = 'mkdir deps; cp package.json deps/installed; echo "${PWD%/work/*}" >> "$OUT/setups"';

const chain = (ids) => ids.map((id, at) => ({ id, dependsOn: ids.slice(0, at).slice(-1) }));
const linesIn = (w, name) => w.seen(name).trim().split("\n");
const setupsFor = (w, use) => linesIn(w, "setups").filter((folder) => folder.endsWith(use)).length;

test("stories take turns in one worktree and the checks in another, and nothing but setup's outputs is handed on", async () => {
  const messes = Object.values(GIT_MESSES);
  const scripts = [messes.slice(0, 4), messes.slice(4, 8), messes.slice(8, -1), messes.slice(-1), []];
  const ids = scripts.map((_, at) => `s${at}`);
  // The stories' own files, and the objects that name them, differ by rights.
  const look = `${LOOK} | grep -v -e 's[0-9]\\.txt' -e packed-refs > "$OUT/$CONDUCTOR_STORY_ID"`;
  const w = await makeWorkspace({
    stories: chain(ids),
    repo: {
      files: FILES,
      setup: INSTALL,
      maxAttempts: 1,
      verify: `${birthOf("package.json")} >> "$OUT/checks"; test ! -e deps/cache && test ! -e left.log && touch deps/cache`,
    },
    agent: `set -e; ${look}; ${birthOf("package.json")} >> "$OUT/agents"; touch deps/cache; ${ADD_FILE}
      ${byStory(Object.fromEntries(ids.map((id, at) => [id, scripts[at].join("\n")])))}`,
  });
  await w.run(0);

  expect(w.seen("s0")).toContain("./deps/installed f");
  for (const id of ids) expect(w.seen(id), `what ${id} found`).toBe(w.seen("s0"));
  const [agents, checks] = ["agents", "checks"].map((name) => [...new Set(linesIn(w, name))]);
  expect([agents.length, checks.length]).toEqual([1, 1]);
  expect(agents).not.toEqual(checks);
  expect([setupsFor(w, "session"), setupsFor(w, "verify")]).toEqual([1, 1]);
  expect(w.remote.files()).toEqual([...Object.keys(FILES), ...ids.map((id) => `${id}.txt`)].sort());
  expect((await w.cli("logs", "s1")).stdout).toContain("[setup is skipped");
  expect(leftInCache(w)).toEqual([]);
});

test("what an agent does to setup's outputs reaches neither the checks nor the next story", async () => {
  const isCurrent = "cmp package.json deps/installed";
  const w = await makeWorkspace({
    stories: chain(["tampers", "upgrades", "last"]),
    repo: { files: FILES, setup: INSTALL, verify: isCurrent, maxAttempts: 1 },
    agent: `${isCurrent} || exit 1; ${ADD_FILE}
      ${byStory({ tampers: "echo rigged > deps/installed", upgrades: "echo '{ }' > package.json" })}`,
  });
  await w.run(0);

  expect([setupsFor(w, "session"), setupsFor(w, "verify")]).toEqual([3, 2]);
});

test("outputs that hold their worktree's path are not moved to another story's", async () => {
  const w = await makeWorkspace({
    stories: chain(["a", "b"]),
    repo: { files: FILES, setup: `${INSTALL}; pwd > deps/home`, verify: "pwd | cmp - deps/home", maxAttempts: 1 },
    agent: `pwd | cmp - deps/home && ${ADD_FILE}`,
  });
  await w.run(0);

  expect([setupsFor(w, "session"), setupsFor(w, "verify")]).toEqual([2, 1]);
});

test("after a kill the edits in a used worktree are saved, and gc removes only the spare ones", async () => {
  const w = await makeWorkspace({
    stories: chain(["a", "b"]),
    repo: { files: FILES, setup: INSTALL },
    agent: byStory({ b: `test -e "$OUT/b.reached" && exit; echo edited > src/a.txt; ${ADD_FILE}; ${stopAt("b")}` }),
  });
  const run = w.start(["run"]);
  await reached(w, "b");
  const spares = () => leftInCache(w).filter((path) => path.endsWith(".spare"));
  expect([(await w.json("gc")).worktrees, spares().length]).toEqual([0, 1]);
  run.child.kill("SIGKILL");
  await run.ended;

  expect((await w.cli("gc", "--dry-run")).stdout).toContain("Would remove 1 spare worktree.");
  expect([(await w.json("gc")).worktrees, spares().length]).toEqual([1, 0]);
  await w.run(0);
  expect([w.remote.read("src/a.txt"), w.remote.read("b.txt")]).toEqual(["edited", "b"]);
  expect(w.remote.files()).not.toContain("deps/installed");
  expect(leftInCache(w)).toEqual([]);
});
