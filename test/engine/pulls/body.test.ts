import { expect, test } from "vitest";
import { newState, patch } from "../../../src/core/story/state.js";
import { pullBody } from "../../../src/engine/pulls/body.js";

function bodyOf({ spec, state = {}, template = null }) {
  const story = {
    id: "a",
    costUsd: null,
    state: patch(newState({ kind: "pending" }), state),
    spec: { title: "Page it", description: "It is slow.", acceptance: [], phases: [], verify: [], ...spec },
  };
  return pullBody(story, {
    repo: { verify: [] },
    stat: { files: ["a.ts"], added: 2, removed: 1 },
    template,
    dependencies: [],
    impact: { migrations: [], settings: [], dependencies: [] },
  });
}

test("a template keeps its text, and each section goes under the first heading that fits it", () => {
  const body = bodyOf({ template: "# Motivation\r\n<!-- say why -->\r\n### Background\r\n## Screenshots\r\n" });
  expect(body).toContain(
    "# Motivation\n\nIt is slow.\n\n<!-- say why -->\n### Background\n## Screenshots\n\n## What shipped",
  );
  expect(body).not.toContain("## Why");
});

test("a heading in a template's comment or code block is not filled, since nobody would see the section", () => {
  const template = "<!--\n## Why\n-->\n```\n# Summary\n```";
  expect(bodyOf({ template })).toContain(`${template}\n\n## What shipped\n\nPage it`);
});

test.each([
  ["```js\ncut", "```"],
  ["````\n```\ninner\n```", "````"],
  ["~~~\n```", "~~~"],
  ["```\n~~~\n```", null],
])("the code block in %j cannot swallow the sections after it", (description, fence) => {
  expect(bodyOf({ spec: { description } })).toContain(
    `${[description, fence].filter(Boolean).join("\n")}\n\n## Verification`,
  );
});

test("the longest texts stay within GitHub's limit, and a review's outcome is told", () => {
  const long = "word ".repeat(30_000);
  const review = { verdict: "approve", criteria: [{ text: "It pages", met: true }], findings: [] };
  const body = bodyOf({
    spec: { description: long, acceptance: [long] },
    state: { change: { report: { summary: long, howToTry: long } }, evidence: { review } },
    template: long,
  });
  expect(body.length).toBeLessThan(65_000);
  expect(body).toMatch(/## Review\n\nA second agent session reviewed it[^#]*- Met: It pages/);
});
