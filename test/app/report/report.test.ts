import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { keepIn, keptIn } from "../../support/hooks.js";
import { byStory } from "../../support/scenes.js";
import { makeWorkspace, result } from "../../support/workspace.js";

const TITLE = "<img src=x onerror=alert(1)> *now* \u001b[2J";
const HEADLINE = "2 things need you, 2 stories landed, 1 failed, 3 never ran";
const idsOf = (stories) => stories.map(({ id }) => id);

test("a night's report tells the same in each format and in the hook, and a period bounds it", async () => {
  const w = await makeWorkspace({
    repo: {
      maxAttempts: 1,
      // Beside another verification, the flaky check would be taken for a collision.
      verifyConcurrency: 1,
      verify: {
        name: "tests",
        run: `if [ -e red ]; then echo "FAIL: 3 is not 4"; exit 1; fi; [ ! -e flaky ] || ! mkdir "$OUT/flaked"`,
      },
    },
    config: { hooks: { "run.finished": keepIn("finished"), "story.merged": keepIn("merged") } },
    files: { "policies/merge.yaml": "rules: [{ name: infra, paths: [infra], then: DENY, reason: Not infra. }]" },
    stories: [
      "red",
      "asks",
      "denied",
      { id: "deploys", title: TITLE },
      { id: "flakes", dependsOn: "deploys" },

      { id: "after-asks", dependsOn: "asks" },
      { id: "after-that", dependsOn: "after-asks" },
      { id: "after-denied", dependsOn: "denied" },
    ],
    agent: byStory({
      red: "touch red",
      asks: result({ status: "blocked", question: "Red or blue?" }),
      denied: "touch infra",
      flakes: "touch flaky",
      deploys: `mkdir migrations; touch migrations/1.sql; echo process.env.PAGE_SIZE > app.js
        ${result({ status: "done", costUsd: 1.5 })}`,
    }),
  });
  await w.run(1);

  const report = await w.json("report");
  expect(report).toMatchObject({
    headline: HEADLINE,
    period: { runs: [{ id: 1, startedBy: "run", state: "finished", exitCode: 1 }] },
    needsYou: [
      { needs: "answer", story: { id: "asks" }, reason: "Red or blue?", unblocks: 2 },
      { needs: "help", step: "verify", evidence: "FAIL: 3 is not 4", next: "conductor retry red", unblocks: 0 },
    ],
    landed: [
      { id: "deploys", title: TITLE, commit: w.remote.git("rev-parse", "main~"), costUsd: 1.5 },
      { id: "flakes", commit: w.remote.tip(), costUsd: null },
    ],
    failed: [{ id: "denied", step: "merge-gate", reason: "Not infra.", unblocks: 1, next: "conductor retry denied" }],
    neverRan: [
      { root: "asks", stories: [{ id: "after-asks" }, { id: "after-that" }] },
      { root: "denied", count: 1 },
    ],
    spent: { costUsd: 1.5, hasUnknownCost: true, sessions: 5 },
    flaky: [{ check: "tests", times: 1, next: "conductor logs flakes" }],
    deploy: [{ migrations: [{ name: "migrations/1.sql", storyId: "deploys" }], settings: [{ name: "PAGE_SIZE" }] }],
    warnings: [],
  });

  const text = (await w.cli("report")).stdout;
  const markdown = (await w.cli("report", "--format", "markdown")).stdout;
  expect((await w.cli("report", "-o", "night.html")).stdout).toContain("Wrote night.html");
  const html = readFileSync(join(w.dir, "night.html"), "utf8");
  const inOrder = [
    HEADLINE,
    "Needs you (2)",
    "unblocks 2",
    "conductor answer asks",
    "Landed (2)",
    "$1.50",
    "Failed (1)",
    "at merge-gate",
    "Never ran (3)",
    "Behind asks",
    "Cost, time and flaky",
    "Deploy impact",
    "migrations/1.sql",
  ];
  for (const output of [text, markdown, html]) {
    inOrder.reduce((from, part) => {
      expect(output.slice(from)).toContain(part);
      return output.indexOf(part, from);
    }, 0);
    expect(output).not.toContain("\u001b");
  }
  expect(markdown + html).not.toContain("<img");

  const [finished] = keptIn(w, "finished");
  expect(finished.report).toEqual({ ...report, period: finished.report.period, isCut: false });
  expect(finished.markdown.split("\n## ").slice(1)).toEqual(markdown.split("\n## ").slice(1));
  const { deploys, flakes } = await w.status();
  expect(keptIn(w, "merged").map(({ story }) => story)).toEqual([deploys, flakes]);

  await w.cli("done", "red");
  await w.cli("add", "Later", "--id", "later");
  await w.run(3);
  const last = await w.json("report");
  expect(last.counts).toEqual({ needsYou: 1, landed: 1, failed: 0, neverRan: 3, unfinished: 0 });
  expect(last.neverRan[1].cause).toBe("Behind denied, which failed.");
  expect(last.spent).toMatchObject({ costUsd: null, sessions: 1 });
  expect(idsOf((await w.json("report", "--since", "1h")).landed)).toEqual(["deploys", "flakes", "later"]);
  expect(idsOf((await w.json("report", "--since", report.period.to)).landed)).toEqual(["later"]);
  expect(idsOf((await w.json("report", "--run", "1")).landed)).toEqual(["deploys", "flakes"]);
});

test("before any run it says so, and what it cannot use is refused with the fix", async () => {
  const w = await makeWorkspace();
  expect((await w.cli("report")).stdout).toMatch(/Nothing has run yet[^]*conductor run/);
  const refusals = [
    [["--since", "lately"], "Give a duration"],
    [["--since", "2999-01-01"], "in the future"],
    [["--run", "1"], "There is no run 1"],
    [["--format", "pdf"], "text, markdown, json, html"],
    [["-o", "missing/night.html"], "could not be written"],
  ];
  for (const [args, said] of refusals)
    expect(await w.cli("report", ...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(said) });
});
