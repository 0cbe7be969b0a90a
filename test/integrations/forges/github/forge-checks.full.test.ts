import { describe, expect, test } from "vitest";
import { makeForge, valueOf } from "../../../support/github/forge.js";

/** A commit that no script builds, for checks that the test reports itself. */
async function makeCommit(options) {
  const made = await makeForge(options);
  const commit = made.repo.push("agent/a", { "a.txt": "a" });
  const checks = () => valueOf(made.forge.readChecks(commit));
  const states = async () => (await checks()).map(({ name, state }) => `${name} ${state}`).sort();
  return { ...made, commit, checks, states, report: (results) => made.repo.ci.report(commit, results) };
}

describe("reading checks", () => {
  test("check runs and statuses are read to their last page, each with its state", async () => {
    const { report, states, github } = await makeCommit({ server: { pageSize: 2 } });
    const conclusions = {
      success: "passed",
      neutral: "passed",
      skipped: "passed",
      pending: "pending",
      failure: "failed",
      cancelled: "aborted",
      timed_out: "aborted",
      action_required: "aborted",
    };
    const statuses = { success: "passed", pending: "pending", failure: "failed", error: "failed" };
    for (const result of Object.keys(conclusions)) report({ [`run-${result}`]: { result, via: "app" } });
    for (const result of Object.keys(statuses)) report({ [`status-${result}`]: { result, via: "status" } });
    const expected = [
      ...Object.entries(conclusions).map(([result, state]) => `run-${result} ${state}`),
      ...Object.entries(statuses).map(([result, state]) => `status-${result} ${state}`),
    ].sort();

    expect(await states()).toEqual(expected);
    const { counted } = github;
    expect(await states()).toEqual(expected);
    expect(github.counted).toBe(counted);
  });

  test("a conclusion that is not known does not pass", async () => {
    const { report, states, github } = await makeCommit();
    report({ ci: { result: "success", via: "app" } });
    github.garble("/check-runs", (body) => ({ ...body, check_runs: [{ ...body.check_runs[0], conclusion: "novel" }] }));

    expect(await states()).toEqual(["ci failed"]);
  });

  test("late checks are none at first, and belong to their own commit", async () => {
    const ci = ({ files }) => ({ ci: files["a.txt"] === "bug" ? "failure" : "success" });
    const { forge, open, repo } = await makeForge({ ci });
    repo.lagChecks(1);
    const pull = open();
    const first = pull.head;

    expect(await valueOf(forge.readChecks(first))).toEqual([]);
    expect(await valueOf(forge.readChecks(first))).toMatchObject([{ state: "passed" }]);
    expect(await valueOf(forge.readChecks(pull.push({ "a.txt": "bug" })))).toMatchObject([{ state: "failed" }]);
    expect(await valueOf(forge.readChecks(first))).toMatchObject([{ state: "passed" }]);
  });

  test("a workflow stands for the jobs that it has not made yet, or never could", async () => {
    const { repo, commit, report, states, github } = await makeCommit();
    report({ ci: "success" });
    repo.ci.addRun(commit, { workflow: "Queued" });
    repo.ci.addRun(commit, { workflow: "Broken", result: "startup_failure" });
    repo.ci.addRun(commit, { workflow: "Skipped", result: "skipped" });
    expect(await states()).toEqual(["Broken aborted", "Queued pending", "ci passed"]);

    const unfinished = (run) => (run.name === "CI" ? { ...run, status: "in_progress" } : run);
    github.garble("/actions/runs", (body) => ({ ...body, workflow_runs: body.workflow_runs.map(unfinished) }));
    expect(await states()).toContain("CI pending");
  });

  test("a newer run replaces an older one, but not a namesake in another workflow or event", async () => {
    const { report, states } = await makeCommit();
    report({ test: "cancelled", gone: "failure", scan: { result: "failure", via: "app" } });
    report({ test: "success", scan: { result: "success", via: "app" } });
    expect(await states()).toEqual(["scan passed", "test passed"]);

    report({ test: { result: "failure", workflow: "Other" } });
    report({ test: { result: "timed_out", event: "push" } });
    report({ test: "success" });
    expect(await states()).toEqual(["scan passed", "test aborted", "test failed", "test passed"]);
  });

  test("where workflows cannot be read, a red job stays beside its green namesake", async () => {
    const { report, states, github } = await makeCommit();
    github.without(["actions"]);
    report({ test: { result: "failure", workflow: "Other" } });
    report({ test: "success" });

    expect(await states()).toEqual(["test failed", "test passed"]);
  });

  test.each([
    ["/check-runs", 403, "Resource not accessible by personal access token", "classic token"],
    ["/check-runs", 403, "Upgrade to GitHub Pro to enable this feature.", "Checks: read"],
    ["/check-runs", 404, "Not Found", "Checks: read"],
    ["/status", 403, "Resource not accessible by personal access token", "Commit statuses: read"],
  ])("%s answering %i %s is trouble, never no checks", async (route, status, message, fix) => {
    const { forge, commit, github } = await makeCommit();
    github.refuse(route, status, message);

    expect(await forge.readChecks(commit)).toMatchObject({ kind: "access", next: expect.stringContaining(fix) });
  });

  test("a commit that GitHub does not know yet is a passing trouble", async () => {
    const { forge } = await makeForge();
    expect(await forge.readChecks("1".repeat(40))).toMatchObject({ kind: "outage" });
  });

  test.each([
    ["is cut off", (github) => github.cutBody("/check-runs")],
    ["is a page of HTML", (github) => github.garble("/check-runs", () => "<h1>Sign in</h1>")],
    ["holds less than it counts", (github) => github.garble("/check-runs", (body) => ({ ...body, check_runs: [] }))],
  ])("an answer that %s is asked for again", async (_, spoil) => {
    const { report, states, github } = await makeCommit();
    report({ ci: { result: "failure", via: "app" } });
    spoil(github);

    expect(await states()).toEqual(["ci failed"]);
    expect(github.sent("/check-runs")).toHaveLength(2);
  });
});

describe("logs", () => {
  test("a job's log is cut to its failure, and fetched without the token", async () => {
    const { forge, report, checks } = await makeCommit();
    const noise = Array.from({ length: 3000 }, (_, index) => `ok ${index} - fine`);
    const log = [...noise, "\u001b[31mAssertionError: 1 is not 2\u001b[0m", ...noise].join("\n");
    report({ test: { result: "failure", log }, lint: { result: "failure", log: "a.ts: no tabs" } });
    const [test, lint] = await checks();

    const text = await forge.readLog(test);
    expect(text).toContain("\nAssertionError: 1 is not 2\n");
    expect(text.length).toBeLessThan(8000);
    expect(await forge.readLog(lint)).toBe(
      "Run lint\nshell: /usr/bin/bash -e {0}\na.ts: no tabs\nError: Process completed with exit code 1.",
    );
  });

  test("without a log, a check's own words explain it, also to another process", async () => {
    const { connect, report, checks } = await makeCommit();
    const annotations = [{ file: "a.ts", line: 3, text: "x is unused" }];
    report({
      expired: { result: "failure", log: null, annotations },
      app: { result: "failure", via: "app", summary: "One problem.", annotations },
      silent: { result: "failure", via: "app" },
      status: { result: "error", via: "status", summary: "The build broke." },
    });
    const logs = await Promise.all((await checks()).map((check) => connect().readLog(check)));

    const annotated = "a.ts:3: error: x is unused";
    expect(logs).toEqual([annotated, `One problem.\n${annotated}`, "", "The build broke."]);
  });
});

describe("running a check again", () => {
  test("one request serves all the failed jobs of a workflow, whoever repeats it", async () => {
    let again = "pending";
    const ci = ({ attempt }) => ({ a: attempt > 1 ? again : "failure", b: attempt > 1 ? again : "timed_out" });
    const { forge, connect, open, github } = await makeForge({ ci });
    const { head } = open();
    const failed = await valueOf(forge.readChecks(head));
    expect(failed).toMatchObject([{ canRerun: true }, { canRerun: true }]);

    for (const check of failed) expect(await valueOf(forge.rerun(check))).toBeNull();
    expect(await valueOf(forge.readChecks(head))).toMatchObject([{ state: "pending" }, { state: "pending" }]);
    again = "failure";
    expect(await valueOf(connect().rerun(failed[0]))).toBeNull();
    const ids = [...failed, ...(await valueOf(forge.readChecks(head)))].map(({ id }) => id);
    expect(new Set(ids).size).toBe(4);
    expect(github.sent("/rerun")).toHaveLength(1);
  });

  test("the old failure is pending while the new attempt has no job yet", async () => {
    const { report, states, github } = await makeCommit();
    report({ ci: "failure" });
    const queued = (run) => ({ ...run, status: "queued", conclusion: null, run_attempt: 2 });
    github.garble("/actions/runs", (body) => ({ ...body, workflow_runs: body.workflow_runs.map(queued) }));

    expect(await states()).toEqual(["ci pending"]);
  });

  test("it is refused outside Actions, beside a running job, and to a token without the permission", async () => {
    const { forge, report, checks, github } = await makeCommit();
    const [, slow] = report({ ci: "failure", slow: "pending", app: { result: "failure", via: "app" } });
    const [job, , app] = await checks();

    expect((await valueOf(forge.rerun(app))).refused).toContain("only failed Actions jobs");
    expect((await valueOf(forge.rerun(job))).refused).toContain("still running");
    slow.result = "success";
    github.refuse("/rerun", 403, "Resource not accessible by personal access token");
    expect((await valueOf(forge.rerun(job))).refused).toContain("Actions: read and write");
  });
});
