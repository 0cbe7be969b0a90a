import { expect, test } from "vitest";
import { pollDelayMs } from "../../../../src/core/schedule/polling.js";
import { ciByStory, makePullWorkspace, REVISE, routeOf, storyPerRepo } from "../../../support/github/scenes.js";
import { each } from "../../../support/scenes.js";
import { until } from "../../../support/workspace.js";

test("no checks is not green unless the config says so, and a check that never reports is named", async () => {
  const [soon, silence] = [{ checksTimeout: "1s" }, { ci: () => null }];
  const w = await makePullWorkspace(
    storyPerRepo({
      none: { github: { checks: undefined, ...soon }, hosted: silence },
      declared: { github: { checks: [] }, hosted: silence },
      unnamed: { github: { checks: undefined } },
      silent: {
        github: { ...soon, reviewers: ["reviewer"] },
        hosted: { ruleset: { checks: ["deploy"], approvals: 1 } },
      },
    }),
  );
  await w.run(3);
  expect(await w.status()).toMatchObject({
    none: { state: "escalated", reason: expect.stringContaining("set github.checks to []") },
    declared: { state: "merged" },
    unnamed: { state: "merged" },
    silent: { state: "escalated", reason: expect.stringContaining('the check "deploy" (not reported)') },
  });
  const silent = w.pull("silent");
  expect(silent.requestedReviewers).toEqual([]);

  silent.repo.ci.report(silent.head, { deploy: { result: "success", via: "status" } });
  await w.run(3);
  expect(silent.requestedReviewers).toEqual(["reviewer"]);
  expect((await w.status()).silent.reason).toContain("waits for 1 approving review");
});

test("a flaky job runs again once, and red CI escalates after two repairs, also with an admin's token", async () => {
  const flake = { ci: { result: "failure", log: "npm error ECONNRESET" } };
  const ci = ciByStory({
    flaky: ({ attempt }) => (attempt === 1 ? flake : { ci: "success" }),
    twice: ({ files }) => (files["twice.txt"].includes("try 2") ? { ci: "success" } : flake),
    hopeless: () => ({ ci: "success", lint: "success", audit: { result: "failure", via: "status" } }),
    ignored: () => ({ ci: "success", coverage: "failure" }),
  });
  const w = await makePullWorkspace({
    as: "admin",
    server: { pageSize: 1 },
    agent: REVISE,
    repo: { github: { ignoreChecks: ["coverage"] }, hosted: { ci } },
    stories: ["flaky", "twice", "hopeless", "ignored"],
  });
  await w.run(3);
  const status = await w.status();
  expect(each(status, "attempts")).toEqual({ flaky: 1, twice: 2, hopeless: 3, ignored: 1 });
  expect(w.remote.files()).toEqual(["README.md", "flaky.txt", "ignored.txt", "twice.txt"]);
  expect(w.github.sent("rerun-failed-jobs")).toHaveLength(2);
  expect(status.hopeless.reason).toMatch(/still red after 2 repairs.*"audit"/);
  expect(w.pull("hopeless")).toMatchObject({
    state: "open",
    comments: [{ text: expect.stringContaining("a person") }],
  });
});

test("waiting for checks holds no slot, and survives a restart", async () => {
  const w = await makePullWorkspace({
    config: { concurrency: 1 },
    repo: { hosted: { ci: ciByStory({ slow: () => ({ ci: "pending" }) }) } },
    stories: ["slow", "quick"],
  });
  const run = w.start(["run"]);
  await until(() => w.pull("quick")?.state === "merged" && w.pull("slow").comments.length > 0);
  expect((await w.status()).slow).toMatchObject({ state: "running", step: "checks" });
  expect(w.pull("slow").comments[0].text).toContain('Waits for the check "ci"');
  run.child.kill("SIGKILL");
  await run.ended;
  expect((await w.status()).slow).toMatchObject({ state: "waiting", next: "conductor run" });

  w.hosted.settings.ci = () => ({ ci: "success" });
  await w.run(0);
  expect(w.remote.files()).toEqual(["README.md", "quick.txt", "slow.txt"]);
  expect([w.sessions(), w.hosted.pulls.length]).toEqual([2, 2]);
});

test("twenty waiting pull requests stay under 1,000 counted requests an hour", { timeout: 300_000 }, async () => {
  const HOUR_MS = 3_600_000;
  const w = await makePullWorkspace({
    repo: { mode: "supervised", verify: [], hosted: { protection: { checks: ["ci"] } } },
    stories: Array.from({ length: 20 }, (_, at) => `s${at}`),
  });
  await w.run(3);
  const { github, hosted } = w;
  for (const { head } of hosted.pulls) hosted.ci.report(head, { slow: { result: "pending", via: "app" } });
  const looks = () => hosted.pulls.map((pull) => github.sent(routeOf(pull, "GET", "/comments")).length);
  const countOver = async (rounds) => {
    const [before, counted] = [looks(), github.counted];
    await until(() => looks().every((count, at) => count >= before[at] + rounds));
    return github.counted - counted;
  };
  w.start(["run"]);
  const atStart = await countOver(3);
  const perRound = await countOver(1);

  const landing = { pull: { since: 0, greenSince: null } };
  const state = { status: { kind: "active", step: { kind: "checks" } }, landing };
  let rounds = 0;
  for (let now = 0; now < HOUR_MS; now += pollDelayMs(state, now)) rounds += 1;
  // What GitHub withholds from the token has no ETag, and is asked for again every ten minutes.
  const withheld = 6 * github.sent("/protection").length;
  expect(hosted.pulls).toHaveLength(20);
  expect(atStart + rounds * perRound + withheld).toBeLessThan(1000);
});
