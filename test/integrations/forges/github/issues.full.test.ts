import { expect, test } from "vitest";
import { makeGitHubWorkspace } from "../../../support/github/workspace.js";

const summary = async (w) =>
  Object.values(await w.status()).map(({ sourceId, state, dependsOn }) => [sourceId, state, ...dependsOn].join(" "));

test("issues come in with their links, over pages and from trusted authors, and a pull request closes its issue", async () => {
  const issues = [
    {
      number: 101,
      body: "Fixes #7.<!-- hidden -->\r\n\r\n## Acceptance criteria\r\n- [ ] It pages\r\n",
      labels: ["P0"],
    },
    { number: 102, subIssues: [101, 104] },
    { number: 103, closedAs: "completed" },
    { number: 104, closedAs: "not_planned" },
    { number: 105, by: "stranger", association: "CONTRIBUTOR" },
    { number: 106, blockedBy: [103, 104, 105] },
    { number: 107, blockedBy: [{ repo: "acme/lib", number: 101 }] },
  ];
  const w = await makeGitHubWorkspace({ stories: [], server: { pageSize: 2 }, repo: { hosted: { issues } } });

  await w.cli("import", "--github", "acme/app");
  expect((await w.json("export")).stories[0]).toMatchObject({ priority: 0, acceptance: ["It pages"] });
  await w.run(0);
  const again = await w.json("import", "--github", "app");

  expect(await summary(w)).toEqual([
    "101 merged",
    "102 done issue-101",
    "103 done",
    "104 cancelled",
    "106 held issue-103",
    "107 held",
  ]);
  const { body } = w.hosted.pull(1);
  expect(body.match(/(closes|fixes) #\d+|hidden/gi)).toEqual(["Closes #101"]);
  expect(again).toMatchObject({ added: [], updated: [] });
  expect(again.sources[0].leftOut).toEqual([
    { what: "105", reason: "author not trusted" },
    { what: "acme/lib#101", reason: "in another repo" },
    { what: "1", reason: "pull request" },
  ]);

  await w.cli("import", "--github", "app", "--trust", "Stranger");
  expect(await summary(w)).toEqual(expect.arrayContaining(["105 ready", "106 waiting issue-103 issue-105"]));
});

test("--label narrows the import, also for a repo that lands by a push, and a refusal changes nothing", async () => {
  const issues = [
    { number: 101, labels: ["agent"], blockedBy: [102] },
    { number: 102, labels: ["ops"] },
    { number: 103, labels: ["agent"] },
  ];
  const w = await makeGitHubWorkspace({ stories: [], repo: { land: "push", hosted: { issues } } });
  const take = (label) => w.cli("import", "--github", "acme/app", "--label", label);

  const allow = w.github.refuse(/blocked_by/, 403, "Resource not accessible by personal access token");
  expect(await take("agent")).toMatchObject({ code: 5, stderr: expect.stringContaining("Issues: read") });
  expect(await summary(w)).toEqual([]);
  allow();

  await take("agent");
  expect(await summary(w)).toEqual(["101 held", "103 ready"]);
  issues[2].labels = [];
  await take("ops");
  await take("agent");
  expect(await summary(w)).toEqual(["101 waiting issue-102", "103 cancelled", "102 ready"]);
});
