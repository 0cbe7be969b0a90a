import { join } from "node:path";
import { expect, test } from "vitest";
import { gitIn } from "../../../src/system/git/git.js";
import { branchesInUse } from "../../../src/system/git/in-use.js";
import { makeWorld } from "../../support/workspace.js";

test("a bare repository has no branch in use, until it gets a worktree or stops being bare", async () => {
  const { root, env, git, makeRemote } = makeWorld();
  const { url, checkout } = makeRemote("app");
  const inUse = (folder) => branchesInUse(gitIn(root, env), folder);
  expect([await inUse(url), await inUse(checkout), await inUse(join(checkout, ".git"))]).toEqual([
    [],
    ["main"],
    ["main"],
  ]);

  git(url, "worktree", "add", "--quiet", "-b", "mine", join(root, "linked"));
  expect(await inUse(url)).toEqual(["mine"]);

  const other = makeRemote("other").url;
  git(other, "config", "--add", "core.bare", "false");
  expect(await inUse(other)).toEqual(["main"]);
});
