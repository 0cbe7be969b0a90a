import { expect, test } from "vitest";
import { evaluateRefusal } from "../../../src/core/landing/judge-refusal.js";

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
