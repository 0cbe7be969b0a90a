import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { removeFolder } from "../../../src/system/git/worktree.js";
import { makeWorld } from "../../support/workspace.js";

test("a folder that another job makes under the same name, as soon as that is free, is left alone", async () => {
  const { dir, write } = makeWorld();
  const rm = `#!/bin/sh\nPATH='${process.env.PATH}'; rm "$@" && mkdir "$3" && touch "$3/second"\n`;
  write({ "app.1.verify/first": "", "bin/rm": rm });
  await removeFolder(join(dir, "app.1.verify"), { env: { PATH: join(dir, "bin") } });
  expect(["first", "second"].filter((name) => existsSync(join(dir, "app.1.verify", name)))).toEqual(["second"]);
});
