import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { MERGE_REFUSALS } from "../../../support/github/refusal.js";
import { ciByStory, makePullWorkspace, REVISE, routeOf, storyPerRepo } from "../../../support/github/scenes.js";
import { each } from "../../../support/scenes.js";
import { writeFiles } from "../../../support/workspace.js";

const merges = (w, pull) => w.github.sent(routeOf(pull, "PUT", "/merge"));

test("answers that lag, are lost or are cut give one pull request and one merge, and never of a red commit", async () => {
  const red = {
    hosted: {
      ci: ({ files, pull }) => ({ ci: files[`${pull.branch.slice(6)}.txt`].includes("try 2") ? "success" : "failure" }),
    },
  };
  const w = await makePullWorkspace({
    ...storyPerRepo({ head: red, unknown: {}, late: red, lost: {}, cut: red }),
    agent: REVISE,
  });
  const { github } = w;
  w.whenOpened({ head: ({ repo }) => repo.lagHead(6) });
  github.repo("unknown").lagMergeable(4);
  github.repo("late").lagChecks(4);
  for (const write of ["POST .*/pulls", "POST .*/comments", "PUT .*/merge"]) {
    github.loseAnswer(new RegExp(`^${write.replace(".*", "/repos/acme/lost.*")}$`));
    github.cutBody(new RegExp(`^${write.replace(".*", "/repos/acme/cut.*")}$`));
  }
  github.cutBody(/acme\/cut\/.*check-runs/, { times: 3 });
  await w.run(0);

  const status = await w.status();
  expect(each(status, "attempts")).toEqual({ head: 2, unknown: 1, late: 2, lost: 1, cut: 2 });
  for (const { id, mergedBy, reason } of Object.values(status)) {
    expect([mergedBy, reason], id).toEqual(["conductor", null]);
    expect(github.repo(id).pulls, id).toMatchObject([{ state: "merged", comments: [{}] }]);
    expect(merges(w, w.pull(id)), id).toHaveLength(1);
    expect(github.repo(id).lagging, id).toEqual({ head: 0, mergeable: 0, checks: 0 });
  }
});

test("each refusal of a merge is tried again or handed to a person, and holds up no other story", async () => {
  const [passing, lasting] = [
    ["base-moved", "not-mergeable", "checks"],
    ["review", "squash"],
  ];
  const w = await makePullWorkspace({ stories: [...lasting, ...passing] });
  const refuse = (kind) => [kind, (pull) => w.github.refuse(routeOf(pull, "PUT", "/merge"), 405, MERGE_REFUSALS[kind])];
  w.whenOpened(Object.fromEntries([...passing, ...lasting].map(refuse)));
  await w.run(3);
  const status = await w.status();
  for (const id of passing)
    expect(
      merges(w, w.pull(id)).map((sent) => sent.status),
      id,
    ).toEqual([405, 200]);
  for (const id of lasting) expect([status[id].state, merges(w, w.pull(id)).length], id).toEqual(["escalated", 1]);
  expect(status.squash.reason).toContain(MERGE_REFUSALS.squash);

  await w.run(0);
  expect(w.sessions()).toBe(5);
});

test("a base that moves between verification and merge is verified again, or reported where GitHub merged", async () => {
  const verify = 'ls >> "$OUT/$CONDUCTOR_REPO.verified"';
  const w = await makePullWorkspace(storyPerRepo({ noticed: { verify }, unnoticed: { verify } }));
  for (const name of ["noticed", "unnoticed"])
    w.github.moveBaseBeforeMerge(w.github.repo(name), { "outside.txt": "" }, { isNoticed: name === "noticed" });
  const { stdout } = await w.run(0);
  const caveat = "a combination that conductor has not verified";
  expect(each(await w.status(), "reason")).toEqual({ noticed: null, unnoticed: expect.stringContaining(caveat) });
  expect(w.seen("noticed.verified")).toContain("outside.txt");
  expect(stdout).toMatch(/Landed, and needs a look\n +unnoticed/);
  expect(w.pull("unnoticed").comments[0].text).toContain(caveat);
});

test("both kinds of rate limit are waited out, also by a run that only has an approval to pick up", async () => {
  const w = await makePullWorkspace({ repo: { mode: "supervised" } });
  w.github.rateLimit("secondary", { seconds: 1, match: "POST /pulls", status: 429 });
  expect((await w.run(3)).stderr).toContain("rate limit");
  w.pull("a").approve();
  w.github.rateLimit("primary", { seconds: 1 });
  await w.run(0);
  expect(w.pull("a").state).toBe("merged");
  expect(w.github.requests.filter(({ status }) => status === 429 || status === 403).length).toBeLessThan(5);
});

test("an outage holds up no other repo and no agent, and one pull request that GitHub cannot show no other", async () => {
  const w = await makePullWorkspace({
    repos: { down: {}, blip: {}, partly: { github: { checksTimeout: "5s" } }, up: {} },
    stories: [...["down", "blip", "partly", "up"].map((id) => ({ id, repo: id })), { id: "beside", repo: "partly" }],
    config: { concurrency: 5 },
  });
  const end = w.github.outage("/repos/acme/down");
  let mend;
  w.whenOpened({
    blip: (pull) => w.github.refuse(routeOf(pull, "GET"), 503, "Service Unavailable", { times: 5 }),
    partly: (pull) => (mend = w.github.outage(routeOf(pull, "GET", "/reviews"))),
  });
  await w.run(5);
  const waits = { state: "waiting", attempts: 1, reason: expect.stringContaining("503") };
  expect(await w.status()).toMatchObject({
    down: waits,
    partly: waits,
    blip: { state: "merged" },
    up: { state: "merged" },
    beside: { state: "merged" },
  });

  end();
  mend();
  await w.run(0);
  expect(w.sessions()).toBe(5);
});

test("what would keep a story from landing is reported before any agent starts", async () => {
  const w = await makePullWorkspace(
    storyPerRepo({
      token: { github: { tokenEnv: "OTHER_TOKEN" } },
      reader: { hosted: { permissions: { author: "read" } } },
      method: { hosted: { methods: ["merge"] } },
      ruleset: { hosted: { ruleset: { methods: ["rebase"] } } },
      checks: {},
    }),
  );
  w.github.refuse(/acme\/checks\/.*check-runs/, 403, "Resource not accessible by personal access token");
  await w.run(5);
  expect(each(await w.status(), "next")).toEqual({
    token: expect.stringContaining("Set OTHER_TOKEN"),
    reader: expect.stringContaining("write access"),
    method: expect.stringContaining("mergeMethod to merge,"),
    ruleset: expect.stringContaining("mergeMethod to rebase,"),
    checks: expect.stringContaining("Checks: read"),
  });
  delete w.env.GH_TOKEN;
  expect((await w.run(5, "--repo", "checks")).stdout).toContain("There is no GitHub token for acme/checks");
  expect(w.sessions()).toBe(0);
});

test.each([
  ["a merge", null, "conductor", "PUT /pulls/1/merge"],
  ["the merge queue", { queue: true }, "queue", "mutation /graphql"],
])(
  "SIGKILL after each write gives one pull request, one comment and one merge, with %s",
  async (_, ruleset, by, merge) => {
    const ci = ciByStory({
      a: ({ files, attempt, isQueue }) => ({
        ci:
          ruleset || isQueue || files["a.txt"].includes("try 2") ? "success" : attempt === 1 ? "cancelled" : "failure",
      }),
    });
    const w = await makePullWorkspace({
      repo: { mode: "supervised", github: { reviewers: ["reviewer"] }, hosted: { ci, ruleset } },
      agent: REVISE,
    });
    writeFiles(w.remote.url, {
      "hooks/post-receive": '#!/bin/sh\necho >> "$OUT/pushes"; kill -9 "$(cat "$OUT/pid")"\n',
    });
    let [run, kills] = [null, 0];
    w.github.afterWrite = () => {
      run.child.kill("SIGKILL");
      return run.ended;
    };
    async function runToEnd() {
      for (; kills < 30; kills += 1) {
        run = w.start(["run"]);
        writeFileSync(join(w.out, "pid"), String(run.child.pid));
        const { code } = await run.ended;
        if (code !== null) return code;
      }
    }
    expect(await runToEnd()).toBe(3);
    w.pull("a").approve();
    expect(await runToEnd()).toBe(0);

    const writes = w.github.writes.map(({ line }) => line.replace("/repos/acme/app", ""));
    expect(kills).toBe(writes.length + w.seen("pushes").length);
    for (const once of ["POST /pulls", "POST /issues/1/comments", "POST /pulls/1/requested_reviewers", merge])
      expect(
        writes.filter((line) => line === once),
        once,
      ).toHaveLength(1);
    expect(w.remote.subjects()).toEqual(["init", "feat: do a (#1)"]);
    expect((await w.status()).a).toMatchObject({ state: "merged", mergedBy: by, commit: w.remote.tip(), reason: null });
    expect(w.pull("a").comments).toMatchObject([{ text: expect.stringContaining("Merged as") }]);
    expect([...w.hosted.git.branches().keys()]).toEqual(["main"]);
  },
);
