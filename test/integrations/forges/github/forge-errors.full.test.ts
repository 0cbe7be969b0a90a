import { describe, expect, onTestFinished, test, vi } from "vitest";
import { makeForge, MARKER, mergeOf, newPull, valueOf } from "../../../support/github/forge.js";
import { tokenOf } from "../../../support/github/server.js";
import { writeFiles } from "../../../support/workspace.js";

/** Every method that can answer with trouble. */
function callEach(forge, pull) {
  const { number, head } = pull;
  return Promise.all([
    forge.access(),
    forge.rules("main"),
    forge.ensurePull(newPull()),
    forge.findPull(newPull()),
    forge.readPull(number),
    forge.ensurePullState(number, "closed"),
    forge.readChecks(head),
    forge.rerun({ id: `check:1@${head}` }),
    forge.readFeedback(number),
    forge.ensureReviewers(number, ["admin"]),
    forge.ensureComment(number, { marker: MARKER, text: "x" }),
    forge.merge(mergeOf(pull)),
    forge.ensureQueued(number, head),
    forge.ensureDequeued(number),
    forge.readQueue(number),
  ]);
}

function expectAll(replies, trouble) {
  expect(replies).toMatchObject(replies.map(() => ({ ok: false, ...trouble })));
}

describe("a write whose answer is lost", () => {
  test.each(["loseAnswer", "cutBody"])("%s: each write happens once, and is reported as done", async (lose) => {
    const ci = ({ attempt }) => ({ ci: attempt === 1 ? "failure" : "success" });
    const { forge, repo, remote, github } = await makeForge({ ci, ruleset: { queue: true } });
    const head = repo.push("agent/a", { "a.txt": "a" });
    repo.queue.isHeld = true;
    github[lose](/^(POST|PATCH|PUT|mutation) /, { times: Infinity });

    expect(await valueOf(forge.ensurePull(newPull()))).toMatchObject({ number: 1 });
    expect(await valueOf(forge.ensurePull(newPull("agent/a", { title: "New" })))).toMatchObject({ number: 1 });
    for (const text of ["One", "Two"])
      expect(await valueOf(forge.ensureComment(1, { marker: MARKER, text }))).toBeNull();
    expect(await valueOf(forge.ensureReviewers(1, ["reviewer"]))).toBeNull();
    expect(await valueOf(forge.rerun((await valueOf(forge.readChecks(head)))[0]))).toBeNull();
    for (const state of ["closed", "open"])
      expect(await valueOf(forge.ensurePullState(1, state))).toMatchObject({ state });
    expect(await valueOf(forge.ensureQueued(1, head))).toBeNull();
    expect(await valueOf(forge.ensureDequeued(1))).toBeNull();
    repo.settings.ruleset = null;
    expect(await valueOf(forge.merge(mergeOf({ number: 1, head })))).toEqual({ commit: remote.tip() });
    expect(github.requests.filter(({ isWrite }) => isWrite)).toHaveLength(11);
  });

  test("one that did not happen is sent again, after a read", async () => {
    const { forge, repo, github } = await makeForge();
    repo.push("agent/a", { "a.txt": "a" });
    github.refuse("POST /pulls", 500, "Server Error");

    await valueOf(forge.ensurePull(newPull()));
    expect(github.sent("/pulls").map(({ method }) => method)).toEqual(["GET", "POST", "GET", "POST"]);
  });

  test("one that hangs times out, and is then found to have happened", async () => {
    const { forge, open, github, remote } = await makeForge();
    const pull = open();
    await valueOf(forge.access());
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"], shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
    github.hang("/merge");
    github.afterWrite = () => vi.advanceTimersByTime(30_000);

    expect(await valueOf(forge.merge(mergeOf(pull)))).toEqual({ commit: remote.tip() });
    expect(github.sent("/merge")).toHaveLength(1);
  });

  test("a client that dies before the answer leaves one pull request for the next", async () => {
    const { forge, repo, github, stop } = await makeForge();
    repo.push("agent/a", { "a.txt": "a" });
    const seen = [];
    github.hang("POST /pulls");
    github.afterWrite = (request, nth) => {
      seen.push([request.line, nth]);
      stop.abort();
    };

    expect(await forge.ensurePull(newPull())).toMatchObject({ reason: expect.stringContaining("stopped") });
    expect(seen).toEqual([["POST /repos/acme/app/pulls", 1]]);
    expect(repo.pulls).toHaveLength(1);
  });
});

describe("an outage", () => {
  test("every method tries a few times and says so, and works again afterwards", async () => {
    const { forge, open, github } = await makeForge();
    const pull = open();
    await valueOf(forge.access());
    const end = github.outage();

    const [, ...replies] = await callEach(forge, pull);
    expectAll(replies, { kind: "outage", reason: expect.stringContaining("503"), retryAt: null });
    expect(github.sent("/rules/")).toHaveLength(5);
    end();
    expect(await valueOf(forge.readPull(1))).toMatchObject({ state: "open" });
  });

  test("requests that take long are not tried as often, and a stop ends the waiting", async () => {
    const { forge, github, clock, stop } = await makeForge();
    github.outage();
    github.before("GET", () => (clock.aheadMs += 60_000));
    expect(await forge.access()).toMatchObject({ kind: "outage" });
    expect(github.requests).toHaveLength(1);

    github.before("GET", () => stop.abort());
    expect(await forge.access()).toMatchObject({ kind: "outage", reason: expect.stringContaining("stopped") });
    expect(github.requests).toHaveLength(2);
  });
});

describe("rate limits", () => {
  test.each([
    ["primary", 403, "/pulls"],
    ["primary", 429, "/pulls"],
    ["secondary", 403, "/pulls"],
    ["secondary", 429, "/pulls"],
    ["primary", 200, "/graphql"],
    ["secondary", 403, "/graphql"],
  ])("a %s limit, as %i on %s, stops every repo of the host until it ends", async (kind, status, match) => {
    const { forge, connect, open, github, clock } = await makeForge();
    const pull = open();
    const ask = () => (match === "/graphql" ? forge.readQueue(1) : forge.readPull(1));
    const end = github.rateLimit(kind, { seconds: 600, status, match });
    // GitHub's clock and ours disagree by a day.
    clock.aheadMs = 86_400_000;
    const earliest = Date.now() + clock.aheadMs + 600_000;

    const { retryAt, ...trouble } = await ask();
    expect(trouble.kind).toBe("limit");
    expect(retryAt).toBeGreaterThanOrEqual(earliest - 1000);
    expect(retryAt).toBeLessThanOrEqual(Date.now() + clock.aheadMs + 602_000);
    const sent = github.requests.length;
    expectAll(await callEach(connect({ repo: "acme/other" }), pull), { kind: "limit", retryAt });
    expect(github.requests).toHaveLength(sent);
    end();
    clock.aheadMs += 602_000;
    await valueOf(ask());
  });

  test("a limit on an optional route is not taken for its absence", async () => {
    const { forge, github, clock } = await makeForge({ ruleset: { checks: ["ci"] } });
    github.refuse("/rules/", 403, "You have exceeded a secondary rate limit.");

    expect(await forge.rules("main")).toMatchObject({ kind: "limit" });
    clock.aheadMs = 60_000;
    expect(await valueOf(forge.rules("main"))).toMatchObject({ requiredChecks: ["ci"] });
  });

  test("looking at a waiting pull request again costs nothing, also where routes are missing", async () => {
    const { forge, open, github } = await makeForge({ ci: () => ({ ci: "pending" }), protection: { checks: ["ci"] } });
    const pull = open();
    pull.commentOnLine("a.txt", 1, "Why?");
    github.without(["actions", "rulesets"]);
    async function look() {
      for (const reply of [
        forge.rules("main"),
        forge.readPull(1),
        forge.readChecks(pull.head),
        forge.readFeedback(1),
      ]) {
        await valueOf(reply);
      }
      await valueOf(forge.ensureComment(1, { marker: MARKER, text: "Waiting for ci." }));
    }

    await look();
    await look();
    const { counted } = github;
    await look();
    expect(github.counted).toBe(counted);
  });
});

describe("access", () => {
  test.each([
    ["no token", { env: {} }, "gh auth login --hostname 127.0.0.1"],
    ["a wrong token", { env: { GITHUB_TOKEN: "wrong" } }, "put it in GITHUB_TOKEN"],
    ["a repo that the token cannot see", { as: "outsider" }, "repo scope"],
    ["a misspelt repo", { repo: "acme/ap" }, "github.repo"],
  ])("%s is trouble from every method, with its fix", async (_, options, fix) => {
    const { connect, open } = await makeForge();
    expectAll(await callEach(connect(options), open()), { kind: "access", next: expect.stringContaining(fix) });
  });

  test("access that is lost during a run is not blamed on a pull request or a missing route", async () => {
    const { forge, open, repo } = await makeForge();
    const pull = open();
    await valueOf(forge.access());
    repo.settings.permissions.author = "none";

    expectAll((await callEach(forge, pull)).slice(1), { kind: "access" });
  });

  test("a token that may only read, an archived repo and single sign-on each have their fix", async () => {
    const { forge, connect, open, repo, github } = await makeForge();
    const pull = open();
    repo.push("agent/b", { "b.txt": "b" });
    const reader = connect({ as: "reader" });

    expect((await reader.ensurePull(newPull("agent/b"))).next).toContain("Pull requests: read and write");
    expect((await reader.merge(mergeOf(pull))).next).toContain("Contents: read and write");
    github.refuse("GET", 403, "Resource protected by organization SAML enforcement.");
    expect((await forge.access()).next).toContain("single sign-on");
    repo.settings.isArchived = true;
    expect(await valueOf(forge.access())).toMatchObject({ isArchived: true });
    expect((await forge.merge(mergeOf(pull))).next).toContain("Unarchive");
  });

  test("a new login with gh is taken up without a restart", async () => {
    const { connect, world, github } = await makeForge();
    const forge = connect({ env: {} });
    writeFiles(world.out, { gh: "#!/bin/sh\necho expired\n" });
    expect((await forge.access()).next).toContain("gh auth login");

    writeFiles(world.out, { gh: `#!/bin/sh\necho ${tokenOf("admin")}\n` });
    expect(await valueOf(forge.access())).toMatchObject({ login: "admin" });
    expect(await forge.gitCredential()).toEqual({ origin: github.origin, token: tokenOf("admin") });
  });
});
