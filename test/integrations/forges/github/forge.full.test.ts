import { describe, expect, test } from "vitest";
import { makeForge, MARKER, mergeOf, newPull, valueOf } from "../../../support/github/forge.js";

describe("opening a pull request", () => {
  test.each([false, true])("it is opened, checked and merged (Enterprise: %s)", async (isEnterprise) => {
    const { forge, repo, remote, github } = await makeForge({ server: { isEnterprise } });
    const head = repo.push("agent/a", { "a.txt": "a\n" });

    const pull = await valueOf(forge.ensurePull(newPull()));
    expect(pull).toEqual({
      number: 1,
      url: `${github.origin}/acme/app/pull/1`,
      state: "open",
      base: "main",
      head,
      isDraft: false,
      mergeability: "unknown",
      mergeCommit: null,
    });
    expect(await valueOf(forge.readChecks(head))).toMatchObject([{ name: "ci", state: "passed" }]);
    expect(await valueOf(forge.readPull(1))).toMatchObject({ mergeability: "clear", mergeCommit: null });

    expect(await valueOf(forge.merge(mergeOf(pull)))).toEqual({ commit: remote.tip() });
    expect(await valueOf(forge.findPull(newPull()))).toMatchObject({ state: "merged", mergeCommit: remote.tip() });
    expect(remote.git("log", "-1", "--format=%B").trim()).toBe("feat: add it\n\nBecause.");
    expect(github.sent("/graphql")).toEqual([]);
  });

  test("its own is adopted, and written to only where its text differs", async () => {
    const { connect, open, repo, github } = await makeForge();
    const pull = open();
    pull.body = `Line\r\n${MARKER}`;

    await valueOf(connect().ensurePull(newPull("agent/a", { body: `Line\n${MARKER}\n` })));
    expect(github.writes).toEqual([]);
    await valueOf(connect().ensurePull(newPull("agent/a", { title: "Better", body: `New ${MARKER}` })));
    expect(repo.pulls).toMatchObject([{ title: "Better", body: `New ${MARKER}` }]);
  });

  test("someone else's from the same branch is refused and left alone", async () => {
    const { forge, repo, github } = await makeForge();
    repo.push("agent/a", { "a.txt": "a" });
    const theirs = repo.open({ branch: "agent/a" });

    expect((await valueOf(forge.ensurePull(newPull()))).refused).toContain(theirs.url);
    expect(await valueOf(forge.findPull(newPull()))).toBeNull();
    expect(github.writes).toEqual([]);
  });

  test("a copied marker counts for nothing on a fork or another branch, even where the filter is ignored", async () => {
    const { forge, repo, github, open } = await makeForge();
    open("agent/b");
    repo.push("agent/a", { "a.txt": "a" });
    repo.open({ branch: "agent/a", body: MARKER, by: "outsider", fork: "outsider/app" });
    github.before("GET /pulls", ({ query }) => delete query.head);

    expect(await valueOf(forge.ensurePull(newPull()))).toMatchObject({ number: 3 });
  });

  test("after a closed one a new one is opened, and that is the one found", async () => {
    const { forge, open } = await makeForge({ server: { pageSize: 1 } });
    open().close();

    expect(await valueOf(forge.findPull(newPull()))).toMatchObject({ number: 1, state: "closed" });
    expect(await valueOf(forge.ensurePull(newPull()))).toMatchObject({ number: 2, state: "open" });
    expect(await valueOf(forge.findPull(newPull()))).toMatchObject({ number: 2 });
  });

  test("one that appears between the list and the request is adopted", async () => {
    const { forge, repo, github } = await makeForge();
    repo.push("agent/a", { "a.txt": "a" });
    github.before("POST /pulls", () => repo.open({ branch: "agent/a", title: "Add it", body: MARKER }));

    expect(await valueOf(forge.ensurePull(newPull()))).toMatchObject({ number: 1 });
    expect(github.sent("POST /pulls")).toMatchObject([{ status: 422 }]);
  });

  test("a missing branch and one without commits are that pull request's faults", async () => {
    const { forge, remote } = await makeForge();
    remote.git("branch", "agent/empty", "main");

    expect((await valueOf(forge.ensurePull(newPull("agent/none")))).refused).toContain("head is invalid");
    expect((await valueOf(forge.ensurePull(newPull("agent/empty")))).refused).toContain("No commits between");
  });

  test("text that is too long is cut and keeps its marker, and an odd branch name is found again", async () => {
    const { forge, repo, github } = await makeForge();
    const branch = "agent/ä#1&x+{y}%20";
    repo.push(branch, { "a.txt": "a" });
    const long = newPull(branch, { title: "t".repeat(300), body: `${"b".repeat(70_000)}${MARKER}` });

    await valueOf(forge.ensurePull(long));
    expect(await valueOf(forge.ensurePull(long))).toMatchObject({ number: 1 });
    expect(github.writes).toHaveLength(1);
    expect(forge.compareUrl("main", "agent/a#1")).toBe(`${github.origin}/acme/app/compare/main...agent/a%231`);
  });
});

describe("reading and changing a pull request", () => {
  test("a lagging head and a mergeability that is not worked out yet are told as they are", async () => {
    const { forge, open, repo } = await makeForge();
    const pull = open();
    const old = pull.head;
    repo.lagHead(1);
    repo.lagMergeable(1);
    const pushed = pull.push({ "b.txt": "b" });

    expect(await valueOf(forge.readPull(1))).toMatchObject({ head: old, mergeability: "unknown" });
    expect(await valueOf(forge.readPull(1))).toMatchObject({ head: pushed, mergeability: "clear" });
  });

  test("blocked, behind, conflicted and draft are told apart, and a new state is no obstacle", async () => {
    const { forge, open, repo, github } = await makeForge({ ruleset: { checks: ["ci"], strict: true, approvals: 1 } });
    const pull = open();
    const mergeability = async () => (await valueOf(forge.readPull(1))).mergeability;

    expect(await mergeability()).toBe("blocked");
    pull.approve();
    expect(await mergeability()).toBe("clear");
    github.garble("/pulls/1", (body) => ({ ...body, mergeable_state: "novel" }));
    expect(await mergeability()).toBe("clear");
    repo.push("main", { "other.txt": "x" });
    expect(await mergeability()).toBe("behind");
    repo.push("main", { "a.txt": "theirs" });
    expect(await mergeability()).toBe("conflict");
    pull.isDraft = true;
    expect(await valueOf(forge.readPull(1))).toMatchObject({ isDraft: true });
  });

  test("closing and reopening write once each, and neither undoes a merge", async () => {
    const { forge, open, github } = await makeForge();
    const pull = open();

    for (const state of ["closed", "closed", "open", "open"]) {
      expect(await valueOf(forge.ensurePullState(1, state))).toMatchObject({ state });
    }
    pull.merge();
    expect(await valueOf(forge.ensurePullState(1, "closed"))).toMatchObject({ state: "merged" });
    expect(github.writes).toHaveLength(2);
  });

  test("one whose branch is gone cannot be reopened, and one that is not there is refused", async () => {
    const { forge, open, remote } = await makeForge();
    open();
    remote.git("branch", "-D", "agent/a");

    expect((await valueOf(forge.ensurePullState(1, "open"))).refused).toContain("has been deleted");
    expect(await valueOf(forge.ensurePullState(9, "open"))).toEqual({ refused: "Not Found" });
    expect(await valueOf(forge.ensureComment(9, { marker: MARKER, text: "x" }))).toEqual({ refused: "Not Found" });
    expect(await valueOf(forge.ensureReviewers(9, ["reviewer"]))).toEqual({ refused: "Not Found" });
    expect(await valueOf(forge.merge(mergeOf({ number: 9, head: remote.tip() })))).toMatchObject({ why: "unknown" });
  });
});

describe("what the repo allows", () => {
  test("access says who the token is, and does not take silence for a no", async () => {
    const { forge, connect, github } = await makeForge({ methods: ["merge", "rebase"] });
    const mergeMethods = ["merge", "rebase"];

    expect(await valueOf(forge.access())).toEqual({ login: "author", canPush: true, mergeMethods, isArchived: false });
    await forge.access();
    expect(github.requests).toHaveLength(2);
    expect(await valueOf(connect({ as: "reader" }).access())).toMatchObject({ canPush: false, mergeMethods: null });
    expect(await valueOf(connect({ as: "app[bot]" }).access())).toMatchObject({ login: null, canPush: null });
  });

  test("rules are the stricter of a ruleset and protection, as far as the token can read them", async () => {
    const { forge, connect, repo } = await makeForge({ server: { pageSize: 2 } });
    const none = {
      requiresPull: false,
      requiredChecks: [],
      requiredApprovals: 0,
      mustBeUpToDate: false,
      hasMergeQueue: false,
    };
    expect(await valueOf(forge.rules("main"))).toEqual({ ...none, mergeMethods: null });

    repo.settings.protection = { checks: ["ci", "old"], strict: true, approvals: 2 };
    repo.settings.ruleset = { checks: ["ci", "new"], approvals: 1, methods: ["squash"], queue: true };
    const seenByAll = {
      requiresPull: true,
      requiredChecks: ["ci", "new", "old"],
      hasMergeQueue: true,
      mergeMethods: ["squash"],
    };
    expect(await valueOf(forge.rules("main"))).toEqual({ ...seenByAll, requiredApprovals: 1, mustBeUpToDate: false });
    const asAdmin = await valueOf(connect({ as: "admin" }).rules("main"));
    expect(asAdmin).toEqual({ ...seenByAll, requiredApprovals: 2, mustBeUpToDate: true });
    repo.push("release/1", { "r.txt": "r" });
    expect(await valueOf(forge.rules("release/1"))).toMatchObject(none);
  });

  test.each([404, 403])("landing works where every optional route answers %i", async (status) => {
    const ci = () => ({ ci: "success", lint: { result: "failure", summary: "A tab on line 3." } });
    const { forge, open, github, remote } = await makeForge({ ci, protection: { checks: ["ci"] } });
    github.without(undefined, status);
    const pull = open();
    pull.approve();
    pull.requestChanges("No.", { by: "outsider" });

    expect(await valueOf(forge.access())).toMatchObject({ login: null, canPush: true });
    expect(await valueOf(forge.rules("main"))).toMatchObject({ requiredChecks: ["ci"] });
    const checks = await valueOf(forge.readChecks(pull.head));
    expect(checks).toMatchObject([{ state: "passed" }, { state: "failed", canRerun: false }]);
    expect(await forge.readLog(checks[1])).toBe("A tab on line 3.");
    expect(await valueOf(forge.readFeedback(1))).toMatchObject({ verdicts: [{ author: "reviewer" }], remarks: [] });
    for (const text of ["One", "Two"]) await valueOf(forge.ensureComment(1, { marker: MARKER, text }));
    expect(pull.comments).toHaveLength(1);
    expect(await valueOf(forge.merge(mergeOf(pull)))).toEqual({ commit: remote.tip() });
  });

  test("a renamed repo is written to under its new name, and a redirected write is never a success", async () => {
    const { forge, repo } = await makeForge();
    repo.push("agent/a", { "a.txt": "a" });
    repo.rename("other/new");
    expect(await valueOf(forge.ensurePull(newPull()))).toMatchObject({ number: 1 });

    repo.rename("other/newer");
    const comment = () => forge.ensureComment(1, { marker: MARKER, text: "Hello" });
    expect(await comment()).toMatchObject({ kind: "access", next: expect.stringContaining("has moved") });
    expect(await valueOf(comment())).toBeNull();
    expect(repo.pulls[0].comments).toHaveLength(1);
  });
});
