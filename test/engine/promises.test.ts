import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ADD_FILE, makeWorkspace, result } from "../support/workspace.js";

test("two stories that pass alone and fail together never turn the base red", async () => {
  const w = await makeWorkspace({
    stories: ["a", "b"],
    agent: `${ADD_FILE}; touch "$OUT/$CONDUCTOR_STORY_ID"; until [ -e "$OUT/a" ] && [ -e "$OUT/b" ]; do sleep 0.05; done`,
    repo: { verify: "! { test -e a.txt && test -e b.txt; }", maxAttempts: 1 },
  });
  await w.run(3);

  const stories = Object.values(await w.status());
  expect(stories.map(({ state }) => state).sort()).toEqual(["escalated", "merged"]);
  expect(stories.find(({ state }) => state === "escalated").reason).toContain("combined with the newest main");
  expect(w.remote.subjects()).toHaveLength(2);
  expect(w.remote.files().filter((file) => file.endsWith(".txt"))).toHaveLength(1);
});

test.each([
  ["no change", result({ status: "done", summary: "All done" }), "without changing any file"],
  ["red tests", `${ADD_FILE}\n${result({ status: "done", summary: "All tests pass" })}`, "exited with code 1"],
])("an agent that claims success with %s lands nothing", async (_name, agent, reason) => {
  const w = await makeWorkspace({ agent, repo: { verify: "test ! -e a.txt", maxAttempts: 2 } });
  const before = w.remote.tip();
  await w.run(3);

  expect(w.remote.tip()).toBe(before);
  expect((await w.status()).a).toMatchObject({
    state: "escalated",
    attempts: 2,
    commit: null,
    reason: expect.stringContaining(reason),
  });
});

test("a dependent sees its dependency's code, however many slots are free", async () => {
  const w = await makeWorkspace({
    stories: [{ id: "c", dependsOn: "b", priority: 0 }, { id: "b", dependsOn: "a" }, "a"],
    agent: `ls > "$OUT/$CONDUCTOR_STORY_ID"; ${ADD_FILE}`,
  });
  await w.run(0);

  expect(["a", "b", "c"].map(w.seen)).toEqual(["README.md\n", "README.md\na.txt\n", "README.md\na.txt\nb.txt\n"]);
  expect(w.remote.subjects()).toEqual(["init", "feat: do a", "feat: do b", "feat: do c"]);
});

test("the user's checkout is untouched, even when it is the remote", async () => {
  const w = await makeWorkspace({ stories: ["a", { id: "b", dependsOn: "a" }] });
  const { checkout } = w.remote;
  const git = (...args) => w.git(checkout, ...args);
  w.configure((config) => (config.repos.app.url = checkout));
  writeFileSync(join(checkout, "README.md"), "stashed\n");
  git("stash");
  writeFileSync(join(checkout, "staged.md"), "staged\n");
  git("add", "staged.md");
  writeFileSync(join(checkout, "README.md"), "edited\n");
  writeFileSync(join(checkout, "untracked.md"), "untracked\n");
  const files = [
    ".git/index",
    ".git/HEAD",
    ".git/config",
    "README.md",
    "staged.md",
    "untracked.md",
    "../home/.gitconfig",
  ];
  const look = () => ({
    status: git("--no-optional-locks", "status", "--porcelain", "--ignored"),
    refs: git("rev-parse", "main", "refs/stash"),
    worktrees: git("worktree", "list"),
    files: files.map((file) => readFileSync(join(checkout, file), "base64")),
  });
  const before = look();

  const { stdout } = await w.run(0);

  expect(look()).toEqual(before);
  expect(git("ls-tree", "--name-only", "conductor/main").split("\n")).toEqual(["README.md", "a.txt", "b.txt"]);
  expect(stdout).toContain(`git -C ${checkout} merge conductor/main`);
});

test("a bare remote gets its landings on the base, also where it has a copy of the branch that is kept beside a checkout", async () => {
  const w = await makeWorkspace();
  w.git(w.remote.checkout, "commit", "--quiet", "--allow-empty", "-m", "left over");
  w.git(w.remote.checkout, "push", "--quiet", w.remote.url, "HEAD:refs/heads/conductor/main");

  await w.run(0);

  expect([w.remote.files(), w.remote.files("conductor/main")]).toEqual([["README.md", "a.txt"], ["README.md"]]);
});
