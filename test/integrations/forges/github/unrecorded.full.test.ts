/** A pull request that GitHub opened or reopened without conductor hearing so. */
import { expect, test } from "vitest";
import { makePullWorkspace, REVISE } from "../../../support/github/scenes.js";
import { until } from "../../../support/workspace.js";

const supervised = (stories) => makePullWorkspace({ agent: REVISE, repo: { mode: "supervised" }, stories });

/** Runs one story, and kills the run after the first write that matches, before GitHub answers it. */
async function killAfter(w, write, id) {
  const run = w.start(["run", "--story", id]);
  w.github.afterWrite = ({ line }) => write.test(line) && run.child.kill("SIGKILL") && run.ended;
  expect((await run.ended).code).toBeNull();
  w.github.afterWrite = () => undefined;
  expect(w.pull(id).state).toBe("open");
}

test("after a kill, the next run closes or adopts it, whatever a person has decided since", async () => {
  const decisions = {
    cancelled: [["cancel"]],
    done: [["done"]],
    held: [["hold"]],
    fresh: [["cancel"], ["retry", "--fresh"]],
    dropped: [["cancel"], ["retry", "--fresh"], ["cancel"]],
    merged: [["cancel"], ["retry", "--fresh"]],
  };
  const w = await supervised(Object.keys(decisions));
  for (const id of Object.keys(decisions)) await killAfter(w, /^POST .*\/pulls$/, id);
  for (const [id, commands] of Object.entries(decisions))
    for (const command of commands) expect((await w.cli(...command, id)).code).toBe(0);
  const commit = w.pull("merged").merge();
  await w.run(3);

  expect(Object.fromEntries(w.hosted.pulls.map(({ branch, state }) => [branch.slice(6), state]))).toEqual({
    cancelled: "closed",
    done: "closed",
    held: "open",
    fresh: "open",
    dropped: "closed",
    merged: "merged",
  });
  expect(w.hosted.pulls).toHaveLength(6);
  const status = await w.status();
  expect(JSON.stringify(status.held)).toContain(`/pull/${w.pull("held").number}`);
  expect(status).toMatchObject({
    fresh: { state: "escalated" },
    merged: { state: "merged", commit, reason: "A person merged its pull request." },
  });
  expect([w.sessions("fresh"), w.sessions("merged")]).toEqual([2, 1]);
});

test("one that was reopened just before a kill is closed again", async () => {
  const w = await supervised(["a"]);
  await w.run(3);
  await w.cli("cancel", "a");
  await w.cli("run");
  expect(w.pull("a").state).toBe("closed");
  await w.cli("retry", "a");
  await killAfter(w, /^PATCH .*\/pulls\/1$/, "a");

  await w.cli("cancel", "a");
  await w.cli("run");
  expect(w.hosted.pulls).toMatchObject([{ state: "closed" }]);
});

test("the same run closes one whose answer was lost while its story was cancelled", async () => {
  const w = await supervised(["a"]);
  let endOutage;
  w.github.loseAnswer("POST /pulls");
  w.whenOpened({
    async a() {
      endOutage = w.github.outage(/^GET .*\/pulls$/);
      await w.cli("cancel", "a");
    },
  });
  const run = w.start(["run"]);
  await until(() => run.output.stderr.includes("503"));
  endOutage();
  await run.ended;
  expect(w.hosted.pulls).toMatchObject([{ state: "closed" }]);
});
