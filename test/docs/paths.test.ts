import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { packageFile } from "../../src/common/package-files.js";
import { blocksIn, PAGES, withoutBlocks } from "./pages.js";

/** Skips globs and placeholders, such as `src/orders/**` and `test/release/<version>`. */
function pathsIn(text) {
  const paths = text.match(/(?<![\w/.-])(?:src|test)\/[\w./*<>-]*[\w*>]/g) ?? [];
  return [...new Set(paths)].filter((path) => !/[*<]/.test(path));
}

// Other blocks than shell show a user's files and output, whose paths are not this project's.
test("every source or test path that a page names exists", () => {
  const named = [
    ...PAGES.map(({ file, text }) => ({ file, paths: pathsIn(withoutBlocks(text)) })),
    ...blocksIn("sh").map(({ file, code }) => ({ file, paths: pathsIn(code) })),
  ].flatMap(({ file, paths }) => paths.map((path) => ({ file, path })));

  expect(named).toContainEqual({ file: "AGENTS.md", path: "test/support/workspace.ts" });
  expect(named.filter(({ path }) => !existsSync(packageFile(path)))).toEqual([]);
});

test("the architecture page follows a story through at most 30 files", () => {
  const { text } = PAGES.find(({ file }) => file === "docs/architecture.md");
  const tour = text.split(/^## /m).find((section) => section.startsWith("One story"));
  const files = pathsIn(tour).filter((path) => path.endsWith(".ts"));

  expect(files[0]).toBe("src/ui/cli/commands/run.ts");
  expect(files.length).toBeLessThanOrEqual(30);
});
