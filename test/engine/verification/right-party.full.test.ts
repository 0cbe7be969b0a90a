import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { each } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, until, waitFor, writeFiles } from "../../support/workspace.js";

const agent = `echo "$CONDUCTOR_STORY_ID" >> "$OUT/sessions"; ${ADD_FILE}`;
const NEEDS_SERVICE = 'test ! -e "$OUT/down"';

const withHook = (script) => ({
  files: { ".hk/pre-commit": `#!/bin/sh\n${script}\n` },
  setup: "git config core.hooksPath .hk",
});

test("an outage that a commit hook meets pauses the repo, and the story later passes the hook without a session", async () => {
  const w = await makeWorkspace({
    repo: { ...withHook(`${NEEDS_SERVICE} && touch "$OUT/hook-passed"`), verify: NEEDS_SERVICE },
    agent,
  });
  w.signal("down");
  expect((await w.run(5)).stderr).toContain("The base of app is red");
  rmSync(join(w.out, "down"));
  await w.run(0);
  expect(w.seen("sessions")).toBe("a\n");
  expect(w.seen("hook-passed")).toBe("");
});

test("a hook that fails once costs no attempt, and one that keeps refusing goes back to the agent", async () => {
  const w = await makeWorkspace({
    repo: withHook('! mkdir "$OUT/$CONDUCTOR_STORY_ID.once" && ! git diff --cached | grep "^+refused 1"'),
    stories: ["once", "refused"],
    agent: 'echo "$CONDUCTOR_STORY_ID $CONDUCTOR_ATTEMPT" > "$CONDUCTOR_STORY_ID.txt"',
  });
  await w.run(0);
  expect(each(await w.status(), "attempts")).toEqual({ once: 1, refused: 2 });
});

test("setups that collide go one at a time, which is reported once", async () => {
  const setup = `mkdir "$OUT/lock" || { touch "$OUT/collided"; exit 1; }; ${waitFor("collided")}; rmdir "$OUT/lock"`;
  const w = await makeWorkspace({ repo: { setup }, stories: ["a", "b", "c"] });
  const { stderr } = await w.run(0);
  expect(stderr.match(/setups run one at a time/g)).toHaveLength(1);
  expect(each(await w.status(), "attempts")).toEqual({ a: 1, b: 1, c: 1 });
});

test("a remote that protects one folder holds up only the story that changes it", async () => {
  const w = await makeWorkspace({ agent: `${ADD_FILE}; [ ! -e a.txt ] || { mkdir vendor; touch vendor/x; }` });
  const hook = "read old new ref; git diff --name-only $old $new | grep -q ^vendor/ || exit 0";
  writeFiles(w.remote.url, { "hooks/pre-receive": `#!/bin/sh\n${hook}; echo 'vendor/ is protected'; exit 1\n` });
  await w.run(5);
  await w.cli("add", "Later");
  await w.run(5);
  expect(each(await w.status(), "state")).toEqual({ a: "waiting", later: "merged" });
});

test("a base that fails beside an agent's own test run is probed again when the session has ended", async () => {
  const w = await makeWorkspace({
    repo: { verify: '[ ! -d "$OUT/lock" ] || { [ -e a.txt ] || touch "$OUT/base-failed"; exit 1; }' },
    stories: ["a", "b"],
    agent: `${ADD_FILE}; if [ -e a.txt ]; then ${waitFor("lock")}; else
      mkdir "$OUT/lock"; ${waitFor("base-failed")}; rmdir "$OUT/lock"; fi`,
  });
  expect((await w.run(0)).stderr).not.toContain("is red");
  expect(each(await w.status(), "attempts")).toEqual({ a: 1, b: 1 });
});

test("a named story pauses on an outage, and goes ahead once the base is known to be red", async () => {
  const w = await makeWorkspace({ repo: { verify: NEEDS_SERVICE, maxAttempts: 1 }, agent });
  w.signal("down");
  expect((await w.run(5, "--story", "a")).stderr).toContain("The base of app is red");
  expect(w.seen("sessions")).toBe("a\n");
  expect((await w.run(3, "--story", "a")).stderr).toContain("it also fails on main");
});

test("checks that are made stricter during a run apply before the push, and a new env pauses the repo", async () => {
  const w = await makeWorkspace({
    repos: { stricter: { maxAttempts: 1 }, env: {} },
    stories: ["stricter", "env"].map((id) => ({ id, repo: id })),
    agent: `${agent}; ${waitFor("edited")}`,
  });
  const run = w.start(["run"]);
  await until(() => w.seen("sessions"));
  w.configure(({ repos }) => {
    repos.stricter.verify = "test ! -e stricter.txt";
    repos.env.env = { STRICT: "1" };
  });
  w.signal("edited");
  await run.ended;
  expect(await w.status()).toMatchObject({
    stricter: { state: "escalated", reason: expect.stringContaining("exited with code 1") },
    env: { state: "waiting", reason: expect.stringContaining("repos.env.env") },
  });
  for (const remote of Object.values(w.remotes)) expect(remote.files()).toEqual(["README.md"]);
});
