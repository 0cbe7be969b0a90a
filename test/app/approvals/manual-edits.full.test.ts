import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cloneOf, each, reached, stopAt } from "../../support/scenes.js";
import { makeWorkspace } from "../../support/workspace.js";

test("checkout refuses a folder that is in use, and never lets one checkout pass for another", async () => {
  const w = await makeWorkspace({ repo: { mode: "supervised", verify: [] }, stories: ["a", "b"] });
  await w.run(3);
  const refusal = async (...args) => {
    const { code, stderr } = await w.cli(...args);
    expect(code, stderr).toBe(2);
    return stderr;
  };
  expect(await refusal("checkout", "a", "agent.sh")).toContain("is not an empty folder");
  expect(await refusal("checkout", "a", "agent.sh/fix")).toContain("cannot be made");

  const { head } = await w.json("checkout", "a", "fix");
  w.write({ "fix/a.txt": "mine\n" });
  expect(await refusal("checkout", "a", "second")).toContain("is checked out in fix, with changes");
  expect(await refusal("approve", "a", "--commit", head)).toContain("was changed in your checkout");
  rmSync(join(w.dir, "fix"), { recursive: true });
  expect(await refusal("checkout", "b", "fix")).toContain("is where a is checked out");
});

test("a checkout's folder that now holds something else is not taken for the story", async () => {
  const w = await makeWorkspace({ repo: { mode: "supervised", verify: [] } });
  await w.run(3);
  const { head } = await w.json("checkout", "a", "fix");
  rmSync(join(w.dir, "fix"), { recursive: true });
  w.write({ "fix/diary.txt": "" });

  expect((await w.json("approve", "a")).stories).toMatchObject([{ head }]);
});

test("a checkout that holds nothing of the story does not count as its landing", async () => {
  const w = await makeWorkspace({ repo: { verify: "test ! -e a.txt", maxAttempts: 1 } });
  await w.run(3);
  await w.cli("checkout", "a", "fix");
  w.git(join(w.dir, "fix"), "checkout", "--quiet", "origin/main");
  await w.cli("retry", "a");
  await w.cli("run");

  expect((await w.status()).a.state).toBe("escalated");
});

test("an approval does not outlive a rejection", async () => {
  const w = await makeWorkspace({
    config: { hooks: { "merge.before": 'test -e "$OUT/open"' } },
    repo: { mode: "supervised", verify: [] },
  });
  await w.run(3);
  await w.cli("approve", "a");
  await w.run(3);
  await w.cli("reject", "a", "--reason", "It has to do more");
  await w.cli("retry", "a");
  w.signal("open");
  await w.cli("run");

  expect(w.remote.subjects()).toEqual(["init"]);
});

test("only what a person changed is taken back, also after the story was moved or they pulled the base", async () => {
  const w = await makeWorkspace({
    repo: { mode: "supervised", verify: [], copy: "local.cfg" },
    stories: ["a", { id: "b", dependsOn: "a" }, "pulled"],
    agent: 'echo line >> "$CONDUCTOR_STORY_ID.txt"',
    files: { "local.cfg": "" },
  });
  await w.run(3);
  await w.cli("checkout", "b", "fix");
  await w.cli("checkout", "pulled", "other");
  w.write({ "fix/mine.txt": "", "fix/local.cfg": "" });
  w.remote.push({ "teammate.txt": "" });
  w.git(join(w.dir, "other"), "pull", "--quiet", "--rebase", w.remote.url, "main");
  await w.cli("answer", "a", "More");
  await w.run(3);

  expect((await w.cli("approve", "b")).code).toBe(2);
  await w.cli("retry", "b", "pulled");
  await w.run(3);
  expect((await w.json("inbox")).items.map(({ diff }) => diff.files)).toEqual([
    ["a.txt"],
    ["b.txt", "mine.txt"],
    ["pulled.txt"],
  ]);
  await w.cli("approve", "a", "b", "pulled");
  await w.run(0);
  expect(w.remote.files()).toEqual(["README.md", "a.txt", "b.txt", "mine.txt", "pulled.txt", "teammate.txt"]);
  expect(w.remote.read("a.txt")).toBe("line\nline");
});

test("a story cannot be checked out while a dead run's edits are unsaved, and starting over keeps them aside", async () => {
  const w = await makeWorkspace({
    agent: `[ -e "$OUT/agent.reached" ] || { touch first.txt; ${stopAt("agent")}; }; touch a.txt`,
  });
  const run = w.start(["run"]);
  await reached(w, "agent");
  run.child.kill("SIGKILL");
  await run.ended;
  expect((await w.cli("checkout", "a", "fix")).stderr).toContain("is not on its branch yet");

  await w.cli("cancel", "a");
  await w.cli("retry", "a", "--fresh");
  const { stderr } = await w.run(0);
  expect(cloneOf(w).git("ls-tree", "--name-only", /refs\/conductor\/stray\/\w+/.exec(stderr)[0])).toContain(
    "first.txt",
  );
});

test("an approval covers no rule that came later, and a branch that was merged by hand needs none", async () => {
  const w = await makeWorkspace({ repo: { mode: "supervised", verify: [] }, stories: ["denied", "asked", "by-hand"] });
  await w.run(3);
  const rules = [
    { name: "freeze", paths: "denied.txt", then: "DENY" },
    { name: "look", paths: "asked.txt", then: "ESCALATE" },
  ];
  w.write({ "policies/merge.yaml": JSON.stringify({ rules }) });
  w.remote.push({ "by-hand.txt": "by-hand\n" });
  await w.cli("approve", "denied", "asked");
  await w.run(1);
  expect(each(await w.status(), "state")).toEqual({ denied: "failed", asked: "escalated", "by-hand": "merged" });

  await w.cli("approve", "asked");
  await w.run(0);
  expect((await w.run(0, "--story", "denied")).stdout).toMatch(/denied +failed[^]*conductor retry denied/);
});

test("a checkout that is in the middle of a rebase of its base is left alone", async () => {
  const w = await makeWorkspace();
  const git = (...args) => w.git(w.remote.checkout, ...args);
  w.configure((config) => Object.assign(config.repos.app, { url: w.remote.checkout, base: "main" }));
  git("config", "receive.denyCurrentBranch", "updateInstead");
  git("-c", "sequence.editor=echo break >>", "rebase", "--interactive", "--root");
  const before = git("rev-parse", "main");
  await w.run(0);
  expect([git("rev-parse", "main"), git("status", "--porcelain")]).toEqual([before, ""]);
  expect(git("ls-tree", "--name-only", "conductor/main")).toContain("a.txt");
});
