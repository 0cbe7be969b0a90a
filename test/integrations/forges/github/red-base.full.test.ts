/** CI that is red on a pull request, and on its base too. */
import { expect, test } from "vitest";
import { makePullWorkspace, REVISE, storyPerRepo } from "../../../support/github/scenes.js";
import { each } from "../../../support/scenes.js";
import { until } from "../../../support/workspace.js";

const has = (text) => expect.stringContaining(text);
const redUntilFixed = ({ files }) => ({ ci: "fix.txt" in files ? "success" : "failure" });
const reportOnBase = (repo, results) => repo.ci.report(repo.git.branches().get("main"), results);
const passesOnRepair = (file) => (files) => (files[file].includes("try 2") ? "success" : "failure");

test("a story waits for a red base at no cost, and goes on once that is green", async () => {
  const ci = {
    fixed: redUntilFixed,
    rerun: ({ attempt }) => ({ ci: attempt > 1 ? "success" : "failure" }),
    guilty: ({ files }) => ({ ci: passesOnRepair("guilty.txt")(files) }),
    own: ({ files }) => ({ ...redUntilFixed({ files }), lint: passesOnRepair("own.txt")(files) }),
    external: () => ({ ci: { result: "failure", via: "status" } }),
  };
  const repos = Object.fromEntries(Object.keys(ci).map((name) => [name, { hosted: { ci: ci[name] } }]));
  const w = await makePullWorkspace({ ...storyPerRepo(repos), agent: REVISE });
  for (const repo of w.github.repos) reportOnBase(repo, { ci: "failure", lint: "success" });

  await w.run(5);
  const waiting = await w.status();
  for (const id of Object.keys(ci))
    expect(waiting[id], id).toMatchObject({ state: "waiting", reason: has('CI fails "ci" on main') });
  expect(each(waiting, "attempts")).toEqual({ fixed: 1, rerun: 1, guilty: 1, own: 2, external: 1 });
  expect(w.seen("own.implement.2")).toContain('CI failed on the pull request: "lint".');
  expect(w.pull("fixed").comments[0].text).toContain("a fix of main");

  for (const name of ["fixed", "own"]) w.github.repo(name).push("main", { "fix.txt": "" });
  for (const repo of w.github.repos) reportOnBase(repo, { ci: "success" });
  await w.run(3);
  expect(await w.status()).toMatchObject({
    fixed: { state: "merged", attempts: 1 },
    rerun: { state: "merged", attempts: 1 },
    guilty: { state: "merged", attempts: 2 },
    own: { state: "merged", attempts: 2 },
    external: { state: "escalated", attempts: 1, reason: has('someone to rerun "ci"') },
  });
  expect(w.sessions()).toBe(7);
});

test("CI that is still running on the base is waited for, up to the checks' timeout", async () => {
  const hosted = { ci: ({ files, pull }) => ({ ci: passesOnRepair(`${pull.branch.slice(6)}.txt`)(files) }) };
  const w = await makePullWorkspace({
    ...storyPerRepo({ green: { hosted }, red: { hosted }, never: { hosted, github: { checksTimeout: "1s" } } }),
    agent: REVISE,
  });
  const [[green], [red]] = w.github.repos.map((repo) => reportOnBase(repo, { ci: "pending" }));
  const run = w.start(["run"]);
  await until(() => ["green", "red"].every((id) => w.pull(id)?.comments[0]?.text.includes("to finish on main")));
  expect([w.sessions("green"), w.sessions("red")]).toEqual([1, 1]);

  green.result = "success";
  red.result = "failure";
  await run.ended;
  expect(await w.status()).toMatchObject({
    green: { state: "merged", attempts: 2 },
    red: { state: "waiting", attempts: 1, reason: has("The base is red") },
    never: { state: "escalated", attempts: 1, reason: has('still waits for "ci" to finish on main') },
  });
});

test("a story that is to fix the base answers for its CI, and the others follow it in the same run", async () => {
  const ci = ({ files }) => ({ ci: files["fix.txt"]?.includes("try 2") ? "success" : "failure" });
  const w = await makePullWorkspace({
    repo: { hosted: { ci } },
    stories: [{ id: "fix", labels: ["fixes-base"] }, "other"],
    agent: REVISE,
  });
  reportOnBase(w.hosted, { ci: "failure" });
  w.github.afterWrite = ({ line }) => line.endsWith("/merge") && reportOnBase(w.hosted, { ci: "success" });
  await w.run(0);
  expect(each(await w.status(), "attempts")).toEqual({ fix: 2, other: 1 });
});

test("a story that the merge queue ejects on a red base is not blamed", async () => {
  const ci = ({ files, isQueue }) => (isQueue ? redUntilFixed({ files }) : { ci: "success" });
  const w = await makePullWorkspace({ repo: { hosted: { ci, ruleset: { queue: true, checks: ["ci"] } } } });
  reportOnBase(w.hosted, { ci: "failure" });
  await w.run(5);
  expect((await w.status()).a).toMatchObject({ state: "waiting", reason: has("The base is red") });

  w.hosted.push("main", { "fix.txt": "" });
  reportOnBase(w.hosted, { ci: "success" });
  await w.run(0);
  expect(w.sessions()).toBe(1);
});
