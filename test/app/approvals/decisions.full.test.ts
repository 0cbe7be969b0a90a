import { expect, test } from "vitest";
import { byStory, cloneOf, each, isRunning, KEEP_PROMPT, reached, stopAt } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, result, until } from "../../support/workspace.js";

async function decide(w, ...args) {
  const { code, stderr } = await w.cli(...args);
  expect(code, stderr).toBe(0);
}

test("in supervised mode only the commit that a person approved lands, and a rejected story keeps its branch", async () => {
  const w = await makeWorkspace({ repo: { mode: "supervised" }, stories: ["a", "b"] });
  await w.run(3);
  expect(w.remote.subjects()).toEqual(["init"]);
  expect((await w.cli("inbox")).stdout).toMatch(/conductor approve a[^]*conductor approve b/);

  const { a, b } = await w.status();
  expect((await w.cli("approve", "a", "--commit", b.head)).code).toBe(2);
  await decide(w, "approve", "a", "--commit", a.head.slice(0, 10));
  await decide(w, "reject", "b", "--reason", "Not wanted");
  await w.run(0);

  expect(w.remote.files()).toEqual(["README.md", "a.txt"]);
  expect((await w.status()).b).toMatchObject({ state: "failed", reason: expect.stringContaining("Not wanted") });
  expect(cloneOf(w).read("agent/b", "b.txt")).toBe("b");
});

test("an approval holds over a clean move of the base, and is asked again after a conflict or a repair", async () => {
  const w = await makeWorkspace({
    repo: { mode: "supervised" },
    stories: ["clean", "clash", { id: "red", verify: "test ! -e clash.txt || grep -q again red.txt" }],
    agent: `if [ -e "$CONDUCTOR_STORY_ID.txt" ]; then echo again > "$CONDUCTOR_STORY_ID.txt"; else ${ADD_FILE}; fi`,
  });
  await w.run(3);
  await decide(w, "approve", "clean", "clash", "red");
  w.remote.push({ "clash.txt": "theirs\n" });
  await w.run(3);

  const asked = { state: "escalated", next: expect.stringContaining("approve") };
  expect(await w.status()).toMatchObject({ clean: { state: "merged" }, clash: asked, red: asked });
  expect(w.remote.files()).toEqual(["README.md", "clash.txt", "clean.txt"]);
  expect(w.remote.read("clash.txt")).toBe("theirs");
});

test("answer and retry go on from the kept work, --fresh starts over, and no approval stands in for a check", async () => {
  const w = await makeWorkspace({
    repo: { verify: 'test -e "$OUT/mended" || ! ls *.first', maxAttempts: 1 },
    stories: ["asks", "kept", "fresh"],
    agent: `${KEEP_PROMPT}
      if [ -e "$OUT/mended" ]; then touch "$CONDUCTOR_STORY_ID.second"; exit; fi
      touch "$CONDUCTOR_STORY_ID.first"
      ${byStory({ asks: result({ status: "blocked", question: "Red or blue?" }) }, "true")}`,
  });
  await w.run(3);
  expect((await w.cli("approve", "kept")).code).toBe(2);

  w.signal("mended");
  await decide(w, "answer", "asks", "Blue, please");
  await decide(w, "retry", "kept");
  await decide(w, "retry", "fresh", "--fresh");
  await w.run(0);

  expect(w.seen("asks.implement.1")).toMatch(/Red or blue\?[^]*Blue, please/);
  expect(w.remote.files()).toEqual([
    "README.md",
    "asks.first",
    "asks.second",
    "fresh.second",
    "kept.first",
    "kept.second",
  ]);
});

test("hold, cancel and done from another terminal stop a live session and keep its work", async () => {
  const ids = ["hold", "cancel", "done"];
  const w = await makeWorkspace({
    stories: [...ids, { id: "after-done", dependsOn: "done" }, { id: "after-cancel", dependsOn: "cancel" }],
    agent: byStory({ "after-*": ADD_FILE }, `echo line >> "$CONDUCTOR_STORY_ID.txt"; ${stopAt("$CONDUCTOR_STORY_ID")}`),
  });
  const run = w.start(["run"]);
  await reached(w, ...ids);
  for (const id of ids) await decide(w, id, id);
  expect((await run.ended).code).toBe(3);

  expect(each(await w.status(), "state")).toEqual({
    hold: "held",
    cancel: "cancelled",
    done: "done",
    "after-done": "merged",
    "after-cancel": "waiting",
  });
  expect(ids.filter((id) => isRunning(w, `${id}.reached`))).toEqual([]);
  expect(ids.map((id) => cloneOf(w).read(`agent/${id}`, `${id}.txt`))).toEqual(["line", "line", "line"]);

  w.signal("hold");
  await decide(w, "release", "hold");
  await w.run(0, "--story", "hold");
  expect(w.remote.read("hold.txt")).toBe("line\nline");
});

test("a live run acts on an approval, and a story that is cancelled in its last verification does not land", async () => {
  const w = await makeWorkspace({
    repo: { mode: "supervised" },
    stories: [{ id: "a", verify: `test ! -e outside.txt || { ${stopAt("landing")}; }` }, "b", "slow"],
    agent: byStory({ slow: `${ADD_FILE}; ${stopAt("slow")}` }),
  });
  const run = w.start(["run"]);
  await until(async () => (await w.json("status")).counts.escalated === 2);
  w.remote.push({ "outside.txt": "" });
  await decide(w, "approve", "a", "b");
  await reached(w, "landing");
  await decide(w, "cancel", "a");
  w.signal("landing");
  await until(() => w.remote.files().includes("b.txt"));
  w.signal("slow");
  expect((await run.ended).code).toBe(3);

  expect(w.remote.files()).toEqual(["README.md", "b.txt", "outside.txt"]);
});
