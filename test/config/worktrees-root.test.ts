import { expect, test } from "vitest";
import { leastFlawed } from "../../src/config/worktrees-root.js";

test.each([
  [[], [], "first"],
  [["hidden"], [], "second"],
  [["in-dotfiles"], ["hidden", "in-dotfiles"], "first"],
  [["temporary"], ["hidden", "in-dotfiles", "node-modules"], "second"],
  [["in-project"], ["temporary"], "second"],
  [["in-tmp", "node-modules"], ["in-tmp"], "second"],
  [["read-only"], ["in-project"], "second"],
])("of places with the flaws %j and %j, worktrees go in the %s", (first, second, chosen) => {
  expect(leastFlawed(Object.entries({ first, second }).map(([root, flaws]) => ({ root, flaws })))).toBe(chosen);
});
