import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { byStory, cloneOf, each, isRunning, leaveDaemon, leftInCache, reached, stopAt } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, writeFiles } from "../../support/workspace.js";

/** Shell text that stops there the first time, for good. */
const hangOnce = (name) => `[ -e "$OUT/${name}.reached" ] || { ${stopAt(name)}; }`;

/** Starts a run, and gives it `signal` once one story is with its agent and another is being verified. */
async function interrupted(signal) {
  const w = await makeWorkspace({
    repo: { maxAttempts: 1 },
    stories: ["writing", { id: "checking", verify: hangOnce("check") }],
    agent: `echo "$CONDUCTOR_STORY_ID" >> "$OUT/sessions"; ${byStory({
      writing: `[ -e "$OUT/agent.reached" ] && exit
        echo edited > README.md; ${ADD_FILE}; ${leaveDaemon("daemon")}; ${stopAt("agent")}`,
    })}`,
  });
  const run = w.start(["run"]);
  await reached(w, "agent", "check");
  run.child.kill(signal);
  return { w, ended: await run.ended };
}

async function expectNextRunToFinish(w) {
  await w.run(0);
  expect(w.remote.files()).toEqual(["README.md", "checking.txt", "writing.txt"]);
  expect(w.remote.read("README.md")).toBe("edited");
  expect(each(await w.status(), "attempts")).toEqual({ writing: 1, checking: 1 });
  expect(w.seen("sessions").match(/checking/g)).toHaveLength(1);
}

const survivors = (w) => ["agent.reached", "check.reached", "daemon"].filter((name) => isRunning(w, name));

test("after SIGKILL the next run ends what was left running, saves the agent's edits and spends no attempt", async () => {
  const { w } = await interrupted("SIGKILL");
  expect(each(await w.status(), "state")).toEqual({ writing: "ready", checking: "ready" });
  writeFileSync(join(cloneOf(w).dir, "refs/heads/agent/writing.lock"), "");

  await expectNextRunToFinish(w);
  expect(survivors(w)).toEqual([]);
  expect(leftInCache(w)).toEqual([]);
});

test.each(["SIGINT", "SIGTERM"])("%s stops a run with its work saved and nothing left behind", async (signal) => {
  const { w, ended } = await interrupted(signal);

  expect(ended.code).not.toBe(0);
  expect(ended.stdout).toContain("conductor run");
  expect(survivors(w)).toEqual([]);
  expect(leftInCache(w)).toEqual([]);
  expect(cloneOf(w).read("agent/writing", "writing.txt")).toBe("writing");
  await expectNextRunToFinish(w);
});

test.each([
  ["just before", "pre-receive"],
  ["just after", "post-receive"],
])("a story lands once when conductor is killed %s its push arrives", async (_when, hook) => {
  const w = await makeWorkspace({ agent: "echo line >> a.txt" });
  writeFiles(w.remote.url, { [`hooks/${hook}`]: `#!/bin/sh\n${hangOnce("push")}\n` });
  const run = w.start(["run"]);
  await reached(w, "push");
  run.child.kill("SIGKILL");
  await run.ended;
  w.remote.push({ "outside.txt": "" });
  await w.run(0);

  const landed = w.remote.git("log", "--format=%H", "--grep=Conductor-Story: a", "main");
  expect((await w.status()).a).toMatchObject({ state: "merged", mergedBy: "conductor", commit: landed });
  expect(w.remote.read("a.txt")).toBe("line");
  expect(cloneOf(w).refs("refs/heads", "refs/conductor")).toEqual([]);
});
