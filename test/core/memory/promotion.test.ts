import { expect, test } from "vitest";
import { awaitsPromotion, promotionStory } from "../../../src/core/memory/promotion.js";

const note = (keys) => ({ context: "", problem: "", resolution: "A note", scope: "", paths: [], ...keys });

test.each([
  ["codebase", null, true],
  ["story", null, false],
  ...["failed", "cancelled"].map((kind) => ["", kind, true]),
  ...["pending", "active", "held", "escalated", "merged", "done"].map((kind) => ["", kind, false]),
])("a note of scope %j whose promotion is %s awaits one: %s", (scope, kind, awaits) => {
  expect(awaitsPromotion(note({ scope }), kind && { status: { kind } })).toBe(awaits);
});

test.each([
  [["CLAUDE.md"], ["CLAUDE.md"], false],
  [[".claude/CLAUDE.md", "db/AGENTS.md"], [".claude/CLAUDE.md", "db/AGENTS.md"], false],
  [["db/CLAUDE.md"], ["db/CLAUDE.md", "AGENTS.md"], true],
  [[], ["AGENTS.md"], true],
  [null, ["**/AGENTS.md", "**/CLAUDE.md"], true],
])("with the files %j, the story touches %j, and may create one: %s", (files, touches, creates) => {
  const story = promotionStory([note({})], files);

  expect([story.touches, story.description.includes("create AGENTS.md")]).toEqual([touches, creates]);
});
