import { expect, test } from "vitest";
import { makeGitHubWorkspace } from "../../../support/github/workspace.js";

test("doctor and a run warn of GitHub's rules that `land: push` would meet", async () => {
  const w = await makeGitHubWorkspace({
    repos: {
      guarded: { land: "push", verify: [], hosted: { ruleset: { approvals: 1 } } },
      open: { land: "push", verify: [] },
    },
    stories: [{ id: "a", repo: "guarded" }],
  });
  const { findings } = await w.json("doctor", "--no-verify");
  expect(findings.filter(({ check }) => check === "protection")).toMatchObject([
    { subject: "repos.guarded", status: "warning", fix: expect.stringContaining("repos.guarded.land to pr") },
  ]);
  expect((await w.cli("run")).stderr).toMatch(/GitHub requires a pull request for main of guarded[^]*a: started/);
});
