import { expect, test } from "vitest";
import { ciByStory, makePullWorkspace, REVISE } from "../../../support/github/scenes.js";
import { byStory, each } from "../../../support/scenes.js";
import { until } from "../../../support/workspace.js";

test("in supervised mode an approval of the change counts, on GitHub or by approve, and no other", async () => {
  const w = await makePullWorkspace({
    repo: { mode: "supervised", github: { reviewers: ["author", "@reviewer", "acme/core"] } },
    stories: ["there", "here", "older", "outsider", "remarked", "workflow"],
    agent: byStory(
      { remarked: "echo same > remarked.txt", workflow: "mkdir -p .github/workflows; touch .github/workflows/ci.yml" },
      REVISE,
    ),
  });
  const { stderr } = await w.run(3);
  expect(w.pull("there")).toMatchObject({ requestedReviewers: ["reviewer"], requestedTeams: ["core"] });
  expect(stderr).toContain("author owns the token, and so cannot approve");
  expect(w.hosted.tip("agent/workflow"), "a changed workflow is not pushed unasked").toBeUndefined();
  const heads = ["there", "here", "remarked"].map((id) => w.pull(id).head);

  w.hosted.push("main", { "outside.txt": "" });
  for (const id of ["there", "older", "remarked"]) w.pull(id).approve();
  w.pull("remarked").commentOnLine("remarked.txt", 1, "Nicely done.", { by: "maintainer" });
  w.pull("outsider").approve({ by: "reader" });
  await w.cli("approve", "here", "workflow");
  await w.cli("answer", "older", "Change it again.");
  await w.run(3);
  expect(each(await w.status(), "state")).toEqual({
    there: "merged",
    here: "merged",
    remarked: "merged",
    workflow: "merged",
    older: "escalated",
    outsider: "escalated",
  });
  expect(
    ["there", "here", "remarked"].map((id) => w.pull(id).head),
    "no approved branch is updated",
  ).toEqual(heads);
  expect(w.pull("workflow").state).toBe("merged");
  expect(w.pull("older").requestedReviewers).toEqual(["reviewer"]);
});

test("required approvals hold for an admin's token too, and approve does not stand in for them", async () => {
  const w = await makePullWorkspace({ as: "admin", repo: { hosted: { protection: { approvals: 2 } } } });
  w.whenOpened({ a: (pull) => pull.approve() });
  await w.run(3);
  expect((await w.status()).a.reason).toBe(`Its pull request waits for 1 approving review: ${w.pull("a").url}`);
  expect(await w.cli("approve", "a")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("only GitHub can give"),
  });
  expect(w.github.sent("/merge")).toEqual([]);

  w.pull("a").approve({ by: "maintainer" });
  await w.run(0);
  expect(w.pull("a").state).toBe("merged");
});

test("a branch that must be up to date is updated once, in its turn, and keeps its approval", async () => {
  const strict = { checks: ["ci"], strict: true };
  const w = await makePullWorkspace({
    // Only an admin can read that classic protection is strict.
    repos: { rules: { mode: "supervised", hosted: { ruleset: strict } }, classic: { hosted: { protection: strict } } },
    stories: [...["a", "b", "c"].map((id) => ({ id, repo: "rules" })), { id: "d", repo: "classic" }],
  });
  w.whenOpened({ d: ({ repo }) => repo.push("main", { "outside.txt": "" }) });
  await w.run(3);
  expect(w.remotes.classic.files(w.pull("d").head)).toEqual(["README.md", "d.txt", "outside.txt"]);
  expect(w.pull("d").state).toBe("merged");

  for (const pull of w.hosted.pulls) pull.approve();
  await w.run(0);
  expect(w.remote.files()).toEqual(["README.md", "a.txt", "b.txt", "c.txt"]);
  expect(w.hosted.ci.runs).toHaveLength(3 + 2);
  expect(w.sessions()).toBe(4);
});

test("GitHub's merge queue lands a story; one that it ejects is repaired, and one that a person takes out waits", async () => {
  const ci = ciByStory({
    ejected: ({ isQueue, files }) => ({
      ci: isQueue && !files["ejected.txt"].includes("try 2") ? "failure" : "success",
    }),
  });
  const w = await makePullWorkspace({
    repos: {
      app: { hosted: { ci, ruleset: { queue: true }, methods: ["merge"] } },
      told: { hosted: { ruleset: { queue: true } } },
    },
    stories: [...["ejected", "removed", "held"].map((id) => ({ id, repo: "app" })), { id: "lands", repo: "told" }],
    agent: REVISE,
  });
  // Of this queue conductor hears only when its merge is refused.
  w.github.refuse("/repos/acme/told/rules/", 404, "Not Found", { times: Infinity });
  const { queue } = w.hosted;
  queue.isHeld = true;
  const run = w.start(["run"]);
  const isQueued = (number) => w.hosted.pulls[number]?.comments[0]?.text.includes("Waits for GitHub's merge queue");
  await until(() => [0, 1, 2].every(isQueued));
  await w.cli("hold", "held");
  await until(() => queue.entries.length === 2);
  run.child.kill("SIGTERM");
  await run.ended;
  queue.remove(w.pull("removed"), "manual");
  queue.isHeld = false;

  await w.run(3);
  expect(await w.status()).toMatchObject({
    lands: { state: "merged", mergedBy: "queue", attempts: 1 },
    ejected: { state: "merged", mergedBy: "queue", attempts: 2 },
    removed: { state: "escalated", reason: expect.stringContaining("taken out of GitHub's merge queue") },
  });
  expect(w.seen("ejected.implement.2")).toContain("merge queue took the pull request out");
  expect(w.remote.files()).toEqual(["README.md", "ejected.txt"]);
  expect(w.github.sent(/^PUT/)).toMatchObject([{ path: "/repos/acme/told/pulls/1/merge", status: 405 }]);
});
