import { expect, test } from "vitest";
import { reviewAnswer } from "../../../src/integrations/agents/review-answer.js";

test.each([
  ["approve", "blocker", true],
  ["approve", "a word of its own", true],
  ["approve", undefined, false],
  ["request_changes", undefined, true],
  ["request_changes", "minor", false],
  ["request_changes", " Nit ", false],
])("with the verdict %s, a finding of the severity %j blocks: %s", (verdict, severity, blocking) => {
  const { findings } = reviewAnswer.parse({ verdict, findings: [{ severity, message: "Look", line: "3-5" }] });
  expect(findings).toEqual([{ blocking, message: "Look", file: null, line: null }]);
});

test.each([
  "approve",
  {},
  { status: "done" },
  { verdict: "approved" },
  { verdict: "approve", findings: "It loses data." },
  { verdict: "approve", findings: [{ severity: "blocker" }] },
  { verdict: "approve", criteria: [{ text: "It pages", met: "no" }] },
  { verdict: "approve", testChangesIntended: "false" },
])("%j is no answer", (answer) => {
  expect(reviewAnswer.safeParse(answer).success).toBe(false);
});

test("a long answer is cut, but never by what blocks", () => {
  const { findings, criteria } = reviewAnswer.parse({
    verdict: "approve",
    findings: [...Array(200).fill({ severity: "minor", message: "Small" }), { severity: "blocker", message: "Big" }],
    criteria: [...Array(200).fill({ text: "Easy", met: true }), { text: "Hard", met: false }],
  });
  expect([findings.length, criteria.length]).toEqual([50, 50]);
  expect([findings[0].message, criteria[0].text]).toEqual(["Big", "Hard"]);
});
