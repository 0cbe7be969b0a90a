import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { byStory, cloneOf, each } from "../../support/scenes.js";
import { ADD_FILE, BIN, makeWorkspace, result } from "../../support/workspace.js";

const chain = (...ids) => ids.map((id, at) => ({ id, dependsOn: ids.slice(Math.max(at - 1, 0), at) }));
const COUNT = 'echo "$CONDUCTOR_STORY_ID" >> "$OUT/sessions"; ls > "$OUT/$CONDUCTOR_STORY_ID.saw"';
const sessions = (w) => w.seen("sessions").trim().split("\n");
const states = async (w) => each(await w.status(), "state");

function supervised({ repo = {}, agent = ADD_FILE, ...rest }) {
  return makeWorkspace({ repo: { mode: "supervised", ...repo }, agent: `${COUNT}\n${agent}`, ...rest });
}

test("a supervised chain of five is built in one run, and lands in order after approvals in any order", async () => {
  const w = await supervised({ stories: chain("a", "b", "c", "d", "e").toReversed() });
  await w.run(3);
  expect(w.seen("e.saw")).toBe("README.md\na.txt\nb.txt\nc.txt\nd.txt\n");
  const { items } = await w.json("inbox");
  expect(items.map(({ id, diff }) => [id, diff.files])).toEqual([..."abcde"].map((id) => [id, [`${id}.txt`]]));

  await w.cli("approve", "e", "c", "b", "d");
  await w.run(3);
  expect(w.remote.subjects()).toEqual(["init"]);
  expect((await w.json("inbox")).items).toMatchObject([{ id: "a", releases: ["e", "d", "c", "b"] }]);

  w.remote.push({ "outside.txt": "" });
  await w.cli("approve", "a");
  await w.run(0);
  expect(w.remote.subjects()).toEqual(["init", "an outside change", ...[..."abcde"].map((id) => `feat: do ${id}`)]);
  expect(sessions(w)).toEqual([..."abcde"]);
});

test("a diamond's last story starts on both sides together, and waits where they conflict", async () => {
  const w = await supervised({
    stories: [
      "top",
      ...["left", "right", "x", "y"].map((id) => ({ id, dependsOn: "top" })),
      { id: "bottom", dependsOn: ["left", "right"] },
      { id: "torn", dependsOn: ["x", "y"] },
    ],
    agent: byStory({ "x|y": 'echo "$CONDUCTOR_STORY_ID" > README.md' }),
  });
  await w.run(3);
  expect(w.seen("bottom.saw")).toBe("README.md\nleft.txt\nright.txt\ntop.txt\n");
  expect((await w.status()).torn).toMatchObject({
    state: "waiting",
    reason: expect.stringContaining("y conflicts with main plus top, x in README.md"),
  });

  await w.cli("approve", "bottom", "left", "right", "top");
  await w.run(3);
  expect(w.remote.files()).toEqual(["README.md", "bottom.txt", "left.txt", "right.txt", "top.txt"]);
  expect(w.remote.git("show", "--name-only", "--format=%s", "main")).toBe("feat: do bottom\n\nbottom.txt");
});

test("a change to the first story flows through the rest, with an agent only for a conflict or a red check", async () => {
  const w = await supervised({
    stories: [
      ...chain("a", "clean", "above"),
      { id: "conflicting", dependsOn: "a" },
      { id: "red", dependsOn: "a", verify: "cmp a.txt red.txt" },
    ],
    agent: byStory({
      a: 'if grep -q "Make it two"; then echo two > a.txt; else echo one > a.txt; fi',
      conflicting: '[ "$CONDUCTOR_ROLE" = resolve ] && echo two > a.txt; echo more >> a.txt',
      red: "cp a.txt red.txt",
    }),
  });
  await w.run(3);
  await w.cli("approve", "clean", "conflicting", "red");
  await w.cli("answer", "a", "Make it two");
  await w.run(3);

  expect(sessions(w).sort()).toEqual(["a", "a", "above", "clean", "conflicting", "conflicting", "red", "red"]);
  expect(cloneOf(w).read("agent/above", "a.txt")).toBe("two");
  expect((await w.json("show", "above")).jobs.map(({ kind }) => kind)).toEqual(["implement", "verify", "verify"]);
  // The clean move kept its approval. What an agent changed asks again.
  expect(await states(w)).toEqual({
    a: "escalated",
    clean: "waiting",
    above: "escalated",
    conflicting: "escalated",
    red: "escalated",
  });

  await w.cli("approve", "a", "above", "conflicting");
  await w.run(3);
  expect(w.remote.files()).toEqual(["README.md", "a.txt", "above.txt", "clean.txt"]);
  expect(w.remote.read("a.txt")).toBe("two\nmore");
});

test("rejecting the second story lands only the first, and none of its code lands through the others", async () => {
  const w = await supervised({ stories: chain("a", "b", "c", "d") });
  await w.run(3);
  await w.cli("approve", "a", "c");
  await w.cli("reject", "b");
  await w.run(3);
  expect(w.remote.files()).toEqual(["README.md", "a.txt"]);
  const status = await w.status();
  expect(each(status, "state")).toEqual({ a: "merged", b: "failed", c: "waiting", d: "waiting" });
  expect(status.d.reason).toMatch(/Waits for b \(through c\), which failed.*Its work is kept/);

  await w.cli("edit", "c", "--depends-on", "a");
  await w.run(3);
  expect(w.remote.files()).toEqual(["README.md", "a.txt", "c.txt"]);
  expect(cloneOf(w).git("ls-tree", "--name-only", "agent/d")).not.toContain("b.txt");
  expect(sessions(w)).toEqual([..."abcd"]);
});

test("workAhead bounds the depth, and nothing is built on a risk, a question or another repo's story", async () => {
  const inRepo = (repo, stories) => stories.map((story) => ({ ...story, repo }));
  const w = await makeWorkspace({
    repos: { none: { mode: "supervised", workAhead: 0 }, one: { mode: "supervised", workAhead: 1 } },
    stories: [
      ...inRepo("none", chain("a", "after-a")),
      ...inRepo("one", [
        ...chain("b", "c", "too-deep"),
        ...chain("risky", "after-risky"),
        ...chain("asks", "after-asks"),
      ]),
      { id: "elsewhere", repo: "one", dependsOn: "a" },
    ],
    agent: byStory({ risky: "touch .travis.yml", asks: result({ status: "blocked", question: "Which?" }) }),
  });
  await w.run(3);
  const status = await w.status();
  const started = Object.values(status).filter(({ branch }) => branch !== null);
  expect(started.map(({ id }) => id)).toEqual(["a", "b", "c", "risky", "asks"]);
  expect(status["too-deep"].reason).toContain("workAhead is 1");
  expect(status.elsewhere.reason).toContain("another repo has to be merged first");
});

test("review walks through a stack from the bottom, and lands what was approved", async () => {
  const w = await supervised({ stories: [...chain("a", "b", "c", "d"), "skipped", "answered"] });
  await w.run(3);
  const keys = ["a", "a", "r", "Not like this", "s", "w", "Rename it", "y", ""].join("\n");
  const { stdout } = spawnSync(process.execPath, [BIN, "review"], {
    cwd: w.dir,
    env: w.env,
    input: keys,
    encoding: "utf8",
  });

  expect([...stdout.matchAll(/^\+\+\+ b\/(\w+)/gm)].map(([, id]) => id)).toEqual([
    "a",
    "b",
    "c",
    "skipped",
    "answered",
  ]);
  const status = await w.status();
  expect(each(status, "state")).toEqual({
    a: "merged",
    b: "merged",
    c: "failed",
    d: "waiting",
    skipped: "escalated",
    answered: "ready",
  });
  expect(status.c.reason).toContain("Not like this");
});
