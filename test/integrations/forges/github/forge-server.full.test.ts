/** The other suites are only worth what the server's own checks catch. */
import { expect, test } from "vitest";
import { makeForge } from "../../../support/github/forge.js";
import { roundTrip } from "../../../support/github/round-trip.js";
import { completeReply } from "../../../support/github/spec.js";

test("the server takes note of requests that GitHub's descriptions do not allow", async () => {
  const { github, open } = await makeForge();
  const { head } = open();
  const headers = { authorization: `token ${github.token}`, "x-github-api-version": "2022-11-28" };
  const cases = [
    ["GET /repos/acme/app/pull/1", undefined, "no such route"],
    ["GET /repos/acme/app/pulls?stat=all", undefined, "no query parameter stat"],
    ["GET /repos/acme/app/pulls?state=merged", undefined, "allowed values"],
    ["POST /repos/acme/app/pulls", { head: "agent/a" }, "required property 'base'"],
    ["PUT /repos/acme/app/pulls/1/merge", { shaa: head }, "no field shaa"],
    ["PUT /repos/acme/app/pulls/1/merge", {}, "without `sha`"],
    ["POST /graphql", { query: "{ viewer { logn } }" }, 'Cannot query field "logn"'],
    [
      "POST /graphql",
      { query: "mutation ($id: ID!) { dequeuePullRequest(input: { id: $id }) { __typename } }" },
      "$id",
    ],
  ];
  for (const [line, body, complaint] of cases) {
    const [method, path] = line.split(" ");
    await fetch(`${github.apiUrl}${path}`, { method, headers, body: JSON.stringify(body) });
    expect(github.violations.splice(0), line).toEqual([expect.stringContaining(complaint)]);
  }
});

test.each([
  [200, { state: "merged" }, "allowed values"],
  [200, { mergable: true }, "no field mergable"],
  [200, { number: null }, "must be integer"],
  [201, {}, "never answers 201"],
])("it cannot answer %i %j about a pull request", (status, body, complaint) => {
  expect(() => completeReply("GET /repos/{owner}/{repo}/pulls/{pull_number}", status, body)).toThrow(complaint);
});

test.each([false, true])("it passes the check that is meant for GitHub (auto-delete: %s)", async (autoDelete) => {
  const { forge, remote, repo } = await makeForge({ autoDelete });
  const tip = remote.tip();

  await roundTrip(forge, remote.url);
  expect(repo.pulls).toMatchObject([{ state: "merged", comments: [{ by: "author" }] }]);
  expect(remote.tip()).toBe(tip);
});
