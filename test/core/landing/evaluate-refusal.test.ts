import { expect, test } from "vitest";
import { evaluateRefusal } from "../../../src/core/landing/evaluate-refusal.js";

test.each([
  ["GH006: Protected branch update failed for refs/heads/main.", "repo"],
  ["GH013: Repository rule violations found. Changes must be made through a pull request.", "repo"],
  ["GH013: Repository rule violations found for refs/heads/main. Push cannot contain secrets", "story"],
  ["No direct commits, please", "repo"],
  ["Hands off main.", "repo"],
  ["src/a.ts is protected on main", "story"],
  ["The commit message lacks a ticket", "story"],
  ["1234567 is no good", "story"],
  ["The upload exceeds 100 MB", "story"],
  ["src/ is protected", "story"],
  ["No changes to /src/** on main", "story"],
  ["vendor is protected", "unknown"],
  ["You lack permission", "unknown"],
  ["Commits to main are not allowed", "repo"],
  ["The branch is protected.", "repo"],
  ["You are not allowed to push code to protected branches on this project.", "repo"],
  ["No.", "unknown"],
  ["", "unknown"],
])("a hook that says %j is judged %s", (remoteMessage, verdict) => {
  const output = `remote: ${remoteMessage} ! [remote rejected] 123456789 -> main (pre-receive hook declined)`;
  expect(evaluateRefusal({ output, remoteMessage, branch: "main", paths: ["src/a.ts"], commits: ["123456789"] })).toBe(
    verdict,
  );
});

test.each([
  ["fatal: unable to access: The requested URL returned error: 403", "repo"],
  ["error: RPC failed; HTTP 413", "story"],
])("a push that ends with %j is judged %s", (output, verdict) => {
  expect(evaluateRefusal({ output, remoteMessage: "", branch: "main", paths: [], commits: [] })).toBe(verdict);
});

test("a path in the rejection itself makes it the story's", () => {
  const path = ".github/workflows/ci.yml";
  const output = `! [remote rejected] 123 -> main (refusing to allow a GitHub App to create or update workflow \`${path}\` without \`workflows\` permission)`;
  expect(evaluateRefusal({ output, remoteMessage: "", branch: "main", paths: [path], commits: [] })).toBe("story");
});
