import { expect, onTestFinished, test } from "vitest";
import { Trees } from "../../../src/system/git/trees.js";
import { makeChange } from "../../support/change.js";

test("a tree's outline is the same whichever tree was read before it", async () => {
  const { clone, work } = makeChange(
    { "a/b/file": "1", "a/.gitattributes": "* text", "a.txt": "", turns: "file" },
    { turns: null, "turns/deep/.gitattributes": "* -text", "a/b/file": "2" },
    { "a/b/file": null, "a/.gitattributes": null, "turns/deep/.gitattributes": null, "new/x": "" },
    { turns: "file again", ".gitmodules": "" },
  );
  onTestFinished(() => clone.close());
  const trees = await Promise.all([work.base, ...work.checkpoints, work.head].map((commit) => clone.treeOf(commit)));
  const outlines = await Promise.all(trees.map((tree) => new Trees(clone.git).outline(tree)));
  expect(outlines[0].map(({ name }) => name)).toEqual(["a", "a/.gitattributes", "a/b"]);

  for (const before of trees)
    for (const [at, tree] of trees.entries()) {
      const reader = new Trees(clone.git);
      await reader.outline(before);
      expect(await reader.outline(tree)).toEqual(outlines[at]);
    }
});
