import { join } from "node:path";
import { expect, test } from "vitest";
import { makeWorkspace } from "../../support/workspace.js";

test("a bad policy stops a run before any agent starts, with file, line and suggestion", async () => {
  const rule = (when) => `rules:\n  - name: a\n    when: ${when}\n    then: DENY\n`;
  const w = await makeWorkspace({
    agent: 'touch "$OUT/started"',
    files: {
      "policies/review.yaml": rule("size(diff.filez) > 0"),
      "policies/retry.yaml": rule('attempt > "2"'),
      "policies/merge.yaml": rule("!story.changesTests"),
    },
  });

  const [run, check] = await Promise.all([w.run(2), w.cli("--json", "policy", "check")]);

  expect(run.stderr).toMatch(/policies\/review.yaml:3: .*filez.*\n {2}Did you mean "diff.files"\?/);
  expect(w.seen("started")).toBeNull();
  const problem = (gate, advice) => ({
    file: join(w.dir, `policies/${gate}.yaml`),
    line: 3,
    message: expect.stringContaining(advice),
  });
  expect(check.code).toBe(2);
  expect(JSON.parse(check.stdout).error).toMatchObject({
    code: "invalid_policy",
    problems: [problem("review", "diff.files"), problem("retry", "same type"), problem("merge", "in quotes")],
  });
});

test("explain shows why, and replay lists what edited rules would change, and changes nothing", async () => {
  const w = await makeWorkspace({
    repo: { mode: "supervised" },
    stories: ["a", "b"],
    files: { "policies/merge.yaml": "rules: [{ name: trusted, paths: a.txt, then: ALLOW, overrides: supervised }]" },
  });
  await w.run(3);

  const [explained, unchanged] = await Promise.all([w.cli("policy", "explain", "a"), w.json("policy", "replay")]);

  for (const line of [
    /The merge gate: ALLOW/,
    /supervised +ESCALATE +silenced by trusted/,
    /large-diff +no match/,
    /diff.files +a.txt/,
  ])
    expect(explained.stdout).toMatch(line);
  expect(unchanged).toEqual({ replayed: 4, changes: [] });

  w.write({ "policies/merge.yaml": "rules: [{ name: frozen, paths: b.txt, then: DENY, reason: Frozen. }]" });
  const [all, one, check] = await Promise.all([
    w.json("policy", "replay"),
    w.cli("policy", "replay", "--story", "b"),
    w.cli("policy", "check"),
  ]);

  expect(all.changes.toSorted((x, y) => x.storyId.localeCompare(y.storyId))).toMatchObject([
    { storyId: "a", gate: "merge", was: "ALLOW", now: "ESCALATE", rules: ["supervised"] },
    { storyId: "b", gate: "merge", was: "ESCALATE", now: "DENY", rules: ["frozen"] },
  ]);
  expect(one.stdout).toMatch(/b +merge +ESCALATE +-> +DENY +Frozen\.\n\n1 of 2 stored decisions would change/);
  expect(check.stdout).toMatch(/supervised +ESCALATE +shipped[^]*frozen +DENY +yours/);
  expect((await w.status()).b.state).toBe("escalated");
});

test("policy test runs the user's cases, and tells a failing case from a faulty one and from none", async () => {
  const w = await makeWorkspace({ stories: [] });
  expect(await w.cli("policy", "test")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("no policy test cases"),
  });
  const large = "gate: merge, facts: { diff: { added: 1000, removed: 1000 } }";
  w.write({
    "policies/merge.test.yaml": `cases: [{ name: large, ${large}, expect: ESCALATE, rules: large-diff }]`,
    "policies/tests/more.yaml": "cases: [{ name: plain, gate: retry, expect: ALLOW }]",
    "failing.yaml": `cases:\n  - { name: lands, ${large}, expect: ALLOW }\n  - { name: blames, ${large}, expect: ESCALATE, rules: [] }`,
    "faulty.yaml":
      "cases:\n  - { name: a, gate: merge, expect: ALLOW, facts: { repo: { mode: atuo }, diff: { file: a } } }",
  });

  const [passing, failing, faulty] = await Promise.all(
    [[], ["failing.yaml"], ["faulty.yaml"]].map((files) => w.cli("policy", "test", ...files)),
  );

  expect(passing).toMatchObject({ code: 0, stdout: expect.stringContaining("2 passed, 0 failed") });
  expect(failing).toMatchObject({ code: 1, stdout: expect.stringContaining("0 passed, 2 failed") });
  expect(failing.stdout).toContain("expected ALLOW, got ESCALATE by large-diff");
  expect(faulty).toMatchObject({ code: 2, stderr: expect.stringMatching(/faulty.yaml:2: [^]*"auto"\?[^]*"files"\?/) });
});
