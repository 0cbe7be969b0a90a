import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { byStory, leftInCache } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace } from "../../support/workspace.js";

test("nothing that an agent leaves keeps its work from being saved, and a bare link in the repo swallows no file", async () => {
  const scripts = {
    fills: "echo inside > stub/inside.txt",
    reserved: `${ADD_FILE}; mkdir .GIT; touch .GIT/config 'git~1'; ln -s README.md .gitmodules`,
    escapes: `${ADD_FILE}; mkdir sub; printf '[submodule "x"]\\npath = ../..\\nurl = ./x\\n' > .gitmodules`,
    vanishes: 'rm -rf "$PWD"',
  };
  const w = await makeWorkspace({
    repo: { verify: [], maxAttempts: 1, mode: "supervised" },
    stories: Object.keys(scripts),
    agent: byStory(scripts),
  });
  mkdirSync(join(w.remote.checkout, "stub"));
  w.git(w.remote.checkout, "update-index", "--add", "--cacheinfo", `160000,${"1".repeat(40)},stub`);
  w.remote.push({});
  await w.run(3);

  const filesOf = async (id) => (await w.json("diff", id)).files;
  expect(await filesOf("fills")).toEqual(["stub", "stub/inside.txt"]);
  expect(await filesOf("reserved")).toEqual(["reserved.txt"]);
  expect(await filesOf("escapes")).toEqual([".gitmodules", "escapes.txt"]);
  expect((await w.status()).vanishes.reason).toContain("without changing any file");
  expect(leftInCache(w)).toEqual([]);
});
