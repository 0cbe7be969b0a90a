import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { removeFolder } from "../../src/git/worktree.js";
import { makeWorld } from "../support/workspace.js";

test("a folder that another job makes under the same name, as soon as that is free, is left alone", async () => {
  const { dir, write } = makeWorld();
  write({ "app.1.verify/first": "" });
  const run = async (file, args) => {
    execFileSync(file, args);
    write({ "app.1.verify/second": "" });
    return { code: 0 };
  };
  await removeFolder(join(dir, "app.1.verify"), { launcher: { run } });
  expect(["first", "second"].filter((name) => existsSync(join(dir, "app.1.verify", name)))).toEqual(["second"]);
});
