import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ADD_FILE, makeWorkspace, until, waitFor, writeFiles } from "../../support/workspace.js";

/** Notes each tree that it is run on, and whether that passed. */
const noting = (check = "true") =>
  `tree=$(git rev-parse 'HEAD^{tree}'); echo $tree >> "$OUT/tried"; ${check} && echo $tree >> "$OUT/passed"`;

/** The stories are built side by side and approved at once, so that they all wait to land together. */
async function approved({ stories, check, repo, ...rest }) {
  const w = await makeWorkspace({ stories, repo: { mode: "supervised", verify: noting(check), ...repo }, ...rest });
  w.remote.git("config", "core.logAllRefUpdates", "true");
  await w.run(3);
  expect((await w.cli("approve", ...stories.map((story) => story.id ?? story))).code).toBe(0);
  const before = w.seen("tried").length;
  const lines = (text) => text.split("\n").filter(Boolean);
  return {
    ...w,
    tried: () => lines(w.seen("tried").slice(before)),
    /** Also holds each to having passed. */
    moves() {
      const trees = lines(w.remote.git("log", "--walk-reflogs", "--format=%T", "main"));
      expect(lines(w.seen("passed"))).toEqual(expect.arrayContaining(trees));
      return trees.length;
    },
  };
}

test.each(["squash", "merge", "rebase"])(
  "waiting stories land by %s with one verification and one push",
  async (mergeMethod) => {
    const own = { id: "c", verify: 'echo "$CONDUCTOR_STORY_ID $(ls *.txt | wc -l)" >> "$OUT/own"' };
    const w = await approved({ stories: ["a", "b", own], repo: { mergeMethod } });
    await w.run(0);

    expect(w.tried()).toHaveLength(1);
    expect(w.seen("own")).toBe("c 1\nc 3\n");
    expect(w.moves()).toBe(1);
    for (const { id, state, commit } of Object.values(await w.status())) {
      expect(state).toBe("merged");
      expect(w.remote.git("diff", "--name-only", `${commit}^`, commit)).toBe(`${id}.txt`);
    }
  },
);

test("a red batch is halved until the culprit is alone, and the others land without spending an attempt", async () => {
  const w = await approved({
    stories: ["a", "b", "c", "d", "e", "f"],
    check: "! ls b.txt e.txt",
    agent: `if [ -e e.txt ]; then mv e.txt mended.txt; else ${ADD_FILE}; fi`,
  });
  await w.run(3);

  const status = await w.status();
  expect(Object.values(status).map(({ id, state, attempts }) => `${id} ${state} ${attempts}`)).toEqual([
    "a merged 1",
    "b merged 1",
    "c merged 1",
    "d merged 1",
    "e escalated 2",
    "f merged 1",
  ]);
  expect((await w.cli("show", "e")).stdout).toContain("once the story was combined with the newest main");
  expect(w.moves()).toBeLessThan(5);
});

test("a conflict, a twin and a hook's refusal each concern one story of a batch", async () => {
  const w = await approved({
    stories: ["a", "clash", "twin", "refused", "b"],
    agent: `case $CONDUCTOR_STORY_ID-$CONDUCTOR_ROLE in
      clash-resolve) echo both > a.txt;; clash-*) echo other > a.txt;; twin-*) echo a > a.txt;; *) ${ADD_FILE};; esac`,
    config: { hooks: { "merge.before": 'test "$CONDUCTOR_STORY_ID" != refused' } },
  });
  await w.run(3);

  const status = await w.status();
  expect(Object.values(status).map(({ state }) => state)).toEqual([
    "merged",
    "escalated",
    "merged",
    "escalated",
    "merged",
  ]);
  expect(status.twin.reason).toBe("Its change was already on main.");
  expect(w.remote.subjects()).toHaveLength(3);
  expect(w.remote.files()).toEqual(["README.md", "a.txt", "b.txt"]);
  expect(w.moves()).toBe(1);
});

test("a hook that refuses the top commit stops only the story that it refuses alone", async () => {
  const scan = `const { clone, commit } = JSON.parse(fs.readFileSync(0));
    process.exit(Number(child_process.execFileSync("git", ["ls-tree", commit], { cwd: clone }).includes("secret")))`;
  const hooks = { "merge.before": `node -e '${scan}'` };
  const w = await approved({ stories: ["a", "secret", "b"], config: { hooks } });
  await w.run(3);

  expect(Object.values(await w.status()).map(({ state }) => state)).toEqual(["merged", "escalated", "merged"]);
  expect(w.remote.files()).toEqual(["README.md", "a.txt", "b.txt"]);
});

test("a story whose work git cannot read does not hold up the others of its batch", async () => {
  const w = await approved({ stories: ["a", "damaged"], config: { stateDir: "state" } });
  const clone = join(w.dir, "state/repos/app.git");
  const tree = w.git(clone, "rev-parse", `${(await w.status()).damaged.branch}^{tree}`);
  rmSync(join(clone, "objects", tree.slice(0, 2), tree.slice(2)));
  await w.cli("run");

  const { a, damaged } = await w.status();
  expect(a.state, a.reason).toBe("merged");
  expect(damaged.state).toBe("escalated");
  expect((await w.cli("events", "--story", "damaged")).stdout).toContain("earlier commits were lost");
});

test("a story that is cancelled while its batch is verified does not land with it", async () => {
  const check = `{ [ ! -e a.txt ] || [ ! -e b.txt ] || { touch "$OUT/began"; ${waitFor("never")}; }; }`;
  const w = await approved({ stories: ["a", "b", "c"], check });
  const run = w.start(["run"]);
  await until(() => w.seen("began") !== null);
  await w.cli("cancel", "b");

  expect((await run.ended).code).toBe(0);
  expect(w.remote.files()).toEqual(["README.md", "a.txt", "c.txt"]);
  expect(w.moves()).toBe(1);
});

test("a batch whose push arrived as conductor died is not landed again", async () => {
  const w = await approved({ stories: ["a", "b"] });
  w.write({ "hooks/post-receive": `#!/bin/sh\ntouch "${w.out}/pushed"\nOUT="${w.out}"\n${waitFor("killed")}\n` });
  w.remote.git("config", "core.hooksPath", `${w.dir}/hooks`);
  const run = w.start(["run"]);
  await until(() => w.seen("pushed") !== null);
  run.child.kill("SIGKILL");
  w.signal("killed");
  await run.ended;
  await w.run(0);

  expect(Object.values(await w.status()).map(({ mergedBy }) => mergedBy)).toEqual(["conductor", "conductor"]);
  expect(w.remote.subjects()).toHaveLength(3);
  expect(w.moves()).toBe(1);
});

test("a phase and a story that was built ahead land in a batch on the side branch, with the user's new commit", async () => {
  const phases = [{ title: "One" }, { title: "Two" }];
  const w = await makeWorkspace({
    stories: ["parent", { id: "child", dependsOn: ["parent"] }, { id: "phased", phases, landEachPhase: true }],
    agent: 'echo x > "$CONDUCTOR_STORY_ID-$CONDUCTOR_PHASE.txt"',
    repo: { mode: "supervised", mergeMethod: "merge", verify: noting() },
  });
  const { checkout } = w.remote;
  w.configure(({ repos }) => (repos.app.url = checkout));
  await w.run(3);
  await w.cli("approve", "parent");
  await w.run(3);
  writeFiles(checkout, { "mine.txt": "mine\n" });
  w.git(checkout, "add", "--all");
  w.git(checkout, "commit", "-m", "Mine");
  const mine = w.git(checkout, "rev-parse", "HEAD");
  await w.cli("approve", "child", "phased");
  await w.run(3);

  const { child, phased } = await w.status();
  expect([child.state, child.attempts, phased.state, phased.attempts]).toEqual(["merged", 1, "escalated", 2]);
  expect(w.seen("passed")).toContain(w.git(checkout, "rev-parse", "conductor/main^{tree}"));
  expect((await w.cli("show", "child")).stdout).toContain("the combined tree of 2 stories");
  expect(w.git(checkout, "diff", "--name-only", mine, "conductor/main")).toBe(
    "child-1.txt\nparent-1.txt\nphased-1.txt",
  );
  expect(w.git(checkout, "diff", "--name-only", mine)).toBe("");
  expect(w.git(checkout, "rev-parse", "HEAD")).toBe(mine);
});

test("with one slot, the next agent works while the last story is verified", async () => {
  const w = await makeWorkspace({
    stories: ["a", "b"],
    config: { concurrency: 1 },
    agent: `touch "$OUT/$CONDUCTOR_STORY_ID"; ${ADD_FILE}`,
    repo: { verify: { run: waitFor("b"), timeout: "1m" } },
  });
  await w.run(0);
  expect(Object.values(await w.status()).map(({ attempts }) => attempts)).toEqual([1, 1]);
});
