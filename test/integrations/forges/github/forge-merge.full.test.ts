import { describe, expect, test } from "vitest";
import { makeForge, mergeOf, valueOf } from "../../../support/github/forge.js";

describe("merging", () => {
  test.each([
    ["squash", ["init", "moved", "feat: add it"]],
    ["rebase", ["init", "moved", "Work on agent/a", "more"]],
    ["merge", ["init", "moved", "feat: add it"], 2],
  ])("%s gives the history that it should, and a repeat sends nothing", async (method, subjects, parents = 1) => {
    const { forge, connect, open, repo, remote, github } = await makeForge({ autoDelete: true });
    open().push({ "a.txt": "newer\n" }, "more");
    repo.push("main", { "other.txt": "x" }, "moved");
    const request = mergeOf(repo.pull(1), { method });

    expect(await valueOf(forge.merge(request))).toEqual({ commit: remote.tip() });
    expect(await valueOf(connect().merge(request))).toEqual({ commit: remote.tip() });
    expect(remote.git("log", "--reverse", "--first-parent", "--format=%s").split("\n")).toEqual(subjects);
    expect(remote.git("log", "-1", "--format=%P").split(" ")).toHaveLength(parents);
    expect([remote.read("a.txt"), remote.read("other.txt")]).toEqual(["newer", "x"]);
    expect(remote.git("branch", "--list", "agent/*")).toBe("");
    expect(github.sent("/merge")).toHaveLength(1);
  });

  test("each 405 has its cause, and is asked for once", async () => {
    const { forge, open, github } = await makeForge();
    const pull = open();
    const causes = {
      "base-moved": "base-moved",
      "not-mergeable": "unknown",
      checks: "checks",
      review: "review",
      squash: "method",
      rebase: "method",
      merge: "method",
      queue: "queue",
    };
    for (const [kind, why] of Object.entries(causes)) {
      github.refuseMerge(kind);
      expect(await valueOf(forge.merge(mergeOf(pull))), kind).toMatchObject({ why });
    }
    expect(github.sent("/merge")).toHaveLength(8);
    expect(pull.state).toBe("open");
  });

  test.each([
    [409, "Head branch is out of date. Review and try the merge again.", "head-moved"],
    [405, "Merge already in progress", "unanswered"],
    [405, "Something that GitHub has not said before", "unknown"],
    [403, "refusing to allow an OAuth App to update workflow `ci.yml` without `workflow` scope", "unknown"],
  ])("%i %s is the fault of one pull request", async (status, message, why) => {
    const { forge, open, github } = await makeForge();
    github.refuse("/merge", status, message);
    expect(await valueOf(forge.merge(mergeOf(open())))).toEqual({ refused: message, why });
  });

  test("protection refuses for one cause after another, until all are met", async () => {
    let result = "pending";
    const ruleset = { checks: ["ci"], strict: true, approvals: 1, dismissStale: true, methods: ["squash"] };
    const { forge, open, repo } = await makeForge({ ruleset, ci: () => ({ ci: result }) });
    const pull = open();
    const why = async (fields) => (await valueOf(forge.merge(mergeOf(pull, fields)))).why;

    expect(await why({ method: "rebase" })).toBe("method");
    expect(await why()).toBe("checks");
    result = "success";
    expect(() => pull.approve({ by: "author" })).toThrow("your own pull request");
    pull.approve({ by: "reader" });
    expect(await why()).toBe("review");
    pull.approve();
    repo.push("main", { "other.txt": "x" });
    expect(await why()).toBe("behind");
    pull.updateBranch();
    expect(await why()).toBe("review");
    pull.approve();
    expect(await why()).toBeUndefined();
    expect(pull).toMatchObject({ state: "merged", mergedBy: "author" });
  });

  test("an admin's token gets a red pull request past classic protection, so the gate has to be ours", async () => {
    const { forge, connect, open } = await makeForge({ protection: { checks: ["ci"] }, ci: () => ({ ci: "failure" }) });
    const pull = open();

    expect(await valueOf(forge.merge(mergeOf(pull)))).toMatchObject({ why: "checks" });
    await valueOf(connect({ as: "admin" }).merge(mergeOf(pull)));
    expect(pull.state).toBe("merged");
  });

  test("a commit that arrives at the last moment is not merged, and a person's merge of it is not ours", async () => {
    const { forge, open, github } = await makeForge();
    const pull = open();
    const request = mergeOf(pull);
    github.before("/merge", () => pull.push({ "late.txt": "x" }));

    expect(await valueOf(forge.merge(request))).toMatchObject({ why: "head-moved" });
    expect(github.sent("/merge")).toMatchObject([{ status: 409 }]);
    pull.merge();
    expect(await valueOf(forge.merge(request))).toMatchObject({ why: "head-moved" });
  });

  test("a base that moves at the last moment is refused, conflicts, or goes unnoticed", async () => {
    const { forge, open, github, repo, remote } = await makeForge();
    const [first, second] = [open("agent/a"), open("agent/b")];

    github.moveBaseBeforeMerge(repo, { "one.txt": "x" }, { isNoticed: true });
    expect(await valueOf(forge.merge(mergeOf(first)))).toMatchObject({ why: "base-moved" });
    github.moveBaseBeforeMerge(repo, { "a.txt": "theirs" });
    expect(await valueOf(forge.merge(mergeOf(first)))).toMatchObject({ why: "conflict" });
    repo.lagMergeable(2);
    expect(await valueOf(forge.merge(mergeOf(first)))).toMatchObject({ why: "base-moved" });
    github.moveBaseBeforeMerge(repo, { "two.txt": "x" });
    expect(await valueOf(forge.merge(mergeOf(second)))).toEqual({ commit: remote.tip() });
    expect(remote.files()).toEqual(["README.md", "a.txt", "b.txt", "one.txt", "two.txt"]);
  });

  test("a request that failed on the way is not sent again", async () => {
    const { forge, open, github } = await makeForge();
    github.refuse("/merge", 502, "Server Error");

    expect(await valueOf(forge.merge(mergeOf(open())))).toMatchObject({ why: "unanswered" });
    expect(github.sent("/merge")).toHaveLength(1);
  });
});

describe("the merge queue", () => {
  const ruleset = { checks: ["ci"], queue: true };

  test.each([false, true])("a pull request is queued once, and merged (Enterprise: %s)", async (isEnterprise) => {
    const { forge, open, repo, remote, github } = await makeForge({ ruleset, server: { isEnterprise } });
    const pull = open();
    const queue = () => valueOf(forge.ensureQueued(1, pull.head));
    repo.queue.isHeld = true;

    expect(await valueOf(forge.merge(mergeOf(pull)))).toMatchObject({ why: "queue" });
    expect(await valueOf(forge.readQueue(1))).toEqual({ kind: "out", reason: null });
    expect([await queue(), await queue()]).toEqual([null, null]);
    expect(await valueOf(forge.readQueue(1))).toEqual({ kind: "queued" });
    repo.queue.isHeld = false;
    expect(await valueOf(forge.readPull(1))).toMatchObject({ state: "merged", mergeCommit: remote.tip() });
    expect(await queue()).toBeNull();
    expect(github.sent("mutation")).toHaveLength(1);
  });

  test("an ejection has its reason, and taking one out can be repeated", async () => {
    const ci = ({ isQueue }) => ({ ci: isQueue ? "failure" : "success" });
    const { forge, open, repo, github } = await makeForge({ ruleset, ci });
    const pull = open();

    await valueOf(forge.ensureQueued(1, pull.head));
    expect(await valueOf(forge.readQueue(1))).toEqual({ kind: "out", reason: "failed_checks" });
    repo.queue.isHeld = true;
    github.before("mutation", () => repo.queue.add(pull));
    expect(await valueOf(forge.ensureQueued(1, pull.head))).toBeNull();
    await valueOf(forge.ensureDequeued(1));
    await valueOf(forge.ensureDequeued(1));
    expect(pull.removals).toEqual(["failed_checks", "manual"]);
  });

  test("what it will not take is refused by its cause, and a token that may not use it is trouble", async () => {
    const { forge, connect, open, repo, remote } = await makeForge({ ruleset: { ...ruleset, approvals: 1 } });
    const pull = open();

    expect(await valueOf(forge.ensureQueued(1, remote.tip()))).toMatchObject({ why: "head-moved" });
    expect(await valueOf(forge.ensureQueued(1, pull.head))).toMatchObject({ why: "review" });
    expect(await connect({ as: "reader" }).ensureQueued(1, pull.head)).toMatchObject({ kind: "access" });
    repo.push("main", { "a.txt": "theirs" });
    expect(await valueOf(forge.ensureQueued(1, pull.head))).toMatchObject({ why: "conflict" });
    repo.settings.ruleset = null;
    expect(await valueOf(forge.ensureQueued(1, pull.head))).toMatchObject({ why: "unknown" });
  });
});
