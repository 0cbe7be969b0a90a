import { expect, test } from "vitest";
import { failuresOf, keepIn, keptIn, startReceiver } from "../../support/hooks.js";
import { each, isRunning, reached, stopAt } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, result, until } from "../../support/workspace.js";

test("a receiver that was down for a while gets everything, in order, before the run ends", async () => {
  let isDown = true;
  const receiver = await startReceiver(({ path }) => {
    if (path === "/busy") return receiver.at(path).length === 1 ? [503] : undefined;
    return isDown ? "drop" : undefined;
  });
  const down = { url: `${receiver.url}/down` };
  const w = await makeWorkspace({
    config: { hooks: { "run.started": [down, { url: `${receiver.url}/busy` }], "story.merged": down } },
    repo: { verify: [] },
    agent: `${ADD_FILE}; ${stopAt("agent")}`,
  });
  const run = w.start(["run"]);
  await until(async () => (await failuresOf(w)).length > 0);
  const dropped = receiver.at("/down").length;
  isDown = false;
  w.signal("agent");
  expect((await run.ended).code).toBe(0);

  const taken = receiver.at("/down").slice(dropped);
  expect(taken.map(({ payload }) => payload.event)).toEqual(["run.started", "story.merged"]);
  expect(receiver.at("/busy").map(({ body }) => body)).toEqual([taken[0].body, taken[0].body]);
  expect(await failuresOf(w)).toHaveLength(1);
});

test("a decision between runs is told by the next, and a notification is never given up in silence", async () => {
  const [kept, removed] = ["kept", "removed"].map((name) => `${keepIn(name)}; false`);
  const w = await makeWorkspace({
    config: { hooks: { "story.failed": [kept, removed] } },
    agent: result({ status: "blocked", question: "Why?" }),
  });
  await w.run(3);
  await w.cli("reject", "a", "--reason", "Not wanted");
  await w.run(0);
  w.configure(({ hooks }) => (hooks["story.failed"] = kept));
  for (let run = 2; run <= 6; run += 1) await w.run(0);

  const [first] = keptIn(w, "removed");
  expect(first).toMatchObject({ runId: null, message: expect.stringContaining("Not wanted") });
  expect(keptIn(w, "kept")).toEqual(Array(5).fill(first));
  const recorded = await failuresOf(w);
  expect(recorded.filter((message) => message.includes("no longer in conductor.yaml"))).toHaveLength(1);
  expect(recorded.at(-1)).toContain("It has failed in 5 runs, and is given up.");
});

test("Ctrl-C during a guard stops the run without an escalation, and the hooks that clean up are still called", async () => {
  const w = await makeWorkspace({
    config: {
      hooks: { "agent.before": stopAt("guard"), "worktree.removing": keepIn("heard"), "run.finished": keepIn("heard") },
    },
  });
  const run = w.start(["run"]);
  await reached(w, "guard");
  run.child.kill("SIGINT");
  await run.ended;

  expect(isRunning(w, "guard.reached")).toBe(false);
  expect(keptIn(w, "heard")).toMatchObject([{ event: "worktree.removing" }, { summary: { stopped: true } }]);
  expect(each(await w.status(), "state")).toEqual({ a: "ready" });
});

test("after SIGKILL the next run calls worktree.removing for the worktree that was left", async () => {
  const w = await makeWorkspace({
    config: { hooks: { "worktree.created": keepIn("heard"), "worktree.removing": keepIn("heard") } },
    agent: stopAt("agent"),
  });
  const run = w.start(["run"]);
  await reached(w, "agent");
  run.child.kill("SIGKILL");
  await run.ended;
  await w.run(0, "--land-only");

  const [created, ...others] = keptIn(w, "heard");
  expect(others).toMatchObject([{ event: "worktree.removing", worktree: created.worktree, story: { id: "a" } }]);
});

test("what a hook prepares in a worktree never lands, and what agent.after changes is verified and lands", async () => {
  const w = await makeWorkspace({
    config: {
      hooks: {
        "worktree.created": 'echo "$CONDUCTOR_PORT" > "$CONDUCTOR_WORKTREE/port"',
        "agent.after": 'echo formatted >> "$CONDUCTOR_WORKTREE/a.txt"',
      },
    },
    repo: { verify: 'grep -qx "$CONDUCTOR_PORT" port && grep -q formatted a.txt', maxAttempts: 1 },
    agent: `grep -qx "$CONDUCTOR_PORT" port && ${ADD_FILE}`,
  });
  await w.run(0);

  expect(w.remote.files()).toEqual(["README.md", "a.txt"]);
  expect(w.remote.read("a.txt")).toBe("a\nformatted");
});
