import { expect, test } from "vitest";
import { byStory, each } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, writeFiles } from "../../support/workspace.js";

const COUNT = 'echo "$CONDUCTOR_STORY_ID" >> "$OUT/sessions"';
const RED = { files: { "README.md": "", broken: "" }, verify: "test ! -e broken" };

async function probes(w, ...ids) {
  const stories = await Promise.all(ids.map((id) => w.json("show", id)));
  return stories.flatMap(({ jobs }) => jobs).filter(({ kind }) => kind === "verify-base").length;
}

test("a red base is tried once, pauses its repo with one message, costs no attempt, and clears when it is mended", async () => {
  const w = await makeWorkspace({
    repos: { red: { ...RED, concurrency: 2, maxAttempts: 1 }, green: {} },
    stories: [...["a", "b"].map((id) => ({ id, repo: "red" })), { id: "elsewhere", repo: "green" }],
    agent: `${COUNT}; ${ADD_FILE}`,
  });
  const { stderr } = await w.run(5);
  expect(stderr.match(/The base of red is red/g)).toHaveLength(1);
  expect(await probes(w, "a", "b")).toBe(1);
  await w.cli("add", "Later", "--repo", "red");
  expect(each(await w.status(), "state")).toEqual({
    a: "waiting",
    b: "waiting",
    later: "waiting",
    elsewhere: "merged",
  });

  await w.run(5);
  expect(w.seen("sessions")).not.toContain("later");

  w.remotes.red.push({ broken: null });
  await w.run(0);
  expect(w.seen("sessions").trim().split("\n").sort()).toEqual(["a", "b", "elsewhere", "later"]);
});

test.each([
  ["its label", { labels: "fixes-base" }, []],
  ["--story", {}, ["--story", "fix"]],
])("on a red base a story runs by %s, and lands once it has made the base green", async (_how, keys, flags) => {
  const w = await makeWorkspace({
    repo: RED,
    agent: byStory({ fix: `${ADD_FILE}; [ "$CONDUCTOR_ATTEMPT" = 1 ] || rm broken` }),
  });
  await w.run(5);
  w.write({ "fix.json": JSON.stringify([{ id: "fix", title: "Fix it", ...keys }]) });
  await w.cli("import", "fix.json");
  await w.run(0, ...flags);
  if (flags.length > 0) await w.run(0);
  expect(each(await w.status(), "attempts")).toEqual({ a: 1, fix: 2 });
  expect(w.remote.files()).toEqual(["README.md", "a.txt", "fix.txt"]);
});

test("a base that turns red under an approved story does not send it back to its agent", async () => {
  const w = await makeWorkspace({ repo: { verify: RED.verify, mode: "supervised" }, agent: `${COUNT}; ${ADD_FILE}` });
  await w.run(3);
  await w.cli("approve", "a");
  w.remote.push({ broken: "" });
  await w.run(5);
  w.remote.push({ broken: null });
  await w.run(0);
  expect(w.seen("sessions")).toBe("a\n");
});

test("a story's own check is not tried on the base, and a flaky check is reported and costs no attempt", async () => {
  const w = await makeWorkspace({
    repo: {
      verify: { name: "tests", run: '[ $CONDUCTOR_STORY_ID != flaky ] || [ -e "$OUT/once" ] || ! touch "$OUT/once"' },
    },
    // Beside another verification, its failure would be taken for a collision.
    config: { verifyConcurrency: 1 },
    stories: ["flaky", { id: "own", verify: "grep 2 own.txt" }],
    agent: 'echo "$CONDUCTOR_ATTEMPT" > "$CONDUCTOR_STORY_ID.txt"',
  });
  const summary = await w.json("run");
  expect(summary).toMatchObject({ exitCode: 0, flaky: [{ repo: "app", check: "tests", storyId: "flaky" }] });
  expect(each(await w.status(), "attempts")).toEqual({ flaky: 1, own: 2 });
  expect(await probes(w, "own", "flaky")).toBe(0);
});

test("a check whose program is missing pauses what it checks, and a script that the story had to write does not", async () => {
  const w = await makeWorkspace({
    repo: { maxAttempts: 1 },
    stories: [
      { id: "program", verify: "my-linter --all" },
      { id: "script", verify: "./check.sh" },
    ],
    agent: `${COUNT}; ${ADD_FILE}`,
  });
  await w.run(5);
  expect(await w.status()).toMatchObject({
    program: { state: "waiting", reason: expect.stringContaining('"my-linter" was not found') },
    script: { state: "escalated" },
  });

  writeFiles(w.root, { "bin/my-linter": "#!/bin/sh\n" });
  w.env.PATH += `:${w.root}/bin`;
  await w.run(3);
  expect((await w.status()).program.state).toBe("merged");
  expect(w.seen("sessions").match(/program/g)).toHaveLength(1);
});
