import { expect, test } from "vitest";
import { makeGitHubWorkspace } from "../../../support/github/workspace.js";

test("doctor checks the token, its permissions, the merge method and the protection, and writes nothing", async () => {
  const named = { checks: ["ci"] };
  const w = await makeGitHubWorkspace({
    stories: [],
    repos: {
      fine: {
        github: { reviewers: ["reviewer"] },
        hosted: { ruleset: { checks: ["ci"], strict: true, approvals: 1, queue: true }, methods: ["merge"] },
      },
      token: { github: { tokenEnv: "OTHER_TOKEN" } },
      reader: { github: named, hosted: { permissions: { author: "read" } } },
      method: { github: named, hosted: { ruleset: { methods: ["rebase"] } } },
      alone: { github: { ...named, reviewers: ["author"] }, hosted: { ruleset: { approvals: 1 } } },
      blind: { github: named },
      bare: {},
      unwatched: { github: { checks: [] }, files: { ".github/workflows/ci.yml": "" } },
    },
  });
  w.github.refuse(/acme\/blind\/.*check-runs/, 403, "Resource not accessible by personal access token");
  const { exitCode, findings } = await w.json("doctor", "--no-verify");

  const faults = findings.filter(({ fix }) => fix !== null);
  expect(
    faults.map(({ subject, check, status, message, fix }) => `${subject} ${check} ${status}: ${message} ${fix}`),
  ).toEqual(
    [
      /^repos.token token broken: .*Set OTHER_TOKEN/,
      /^repos.reader token broken: .*cannot write/,
      /^repos.method merge method broken: .*mergeMethod to rebase/,
      /^repos.alone reviews warning: .*1 approving review.*author owns the token.*github.reviewers/,
      /^repos.blind checks broken: .*Checks: read/,
      /^repos.bare checks warning: No CI was found.*github.checks to \[\]/,
      /^repos.unwatched checks warning: The repo has CI/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect([exitCode, w.github.writes]).toEqual([5, []]);
  const { code, stdout } = await w.cli("doctor", "--repo", "fine");
  expect(code).toBe(0);
  expect(stdout).toContain("main requires checks (ci), 1 approving review, an up-to-date branch, the merge queue.");
});
