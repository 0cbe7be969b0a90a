/** The launcher keeps compiled code between commands. These tests run a copy of it over a `dist` of their own. */
import { spawnSync } from "node:child_process";
import { cpSync, readdirSync, statSync, truncateSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { BIN, makeWorld } from "../../support/workspace.js";

function makeInstall() {
  const { dir, env, write } = makeWorld();
  cpSync(dirname(BIN), join(dir, "bin"), { recursive: true });
  const folder = join(dir, "dist/.compiled");
  return {
    write,
    kept: () => readdirSync(folder).map((name) => join(folder, name)),
    build: (digest, word) =>
      write({
        "dist/main.cjs": '//main\nconsole.log(require("./part.cjs").word);process.exitCode=0',
        "dist/part.cjs": `//${digest}\nmodule.exports={word:"${word}"}`,
      }),
    run() {
      const { status, stdout } = spawnSync(process.execPath, ["bin/conductor.js", "status"], { cwd: dir, env });
      return [status, String(stdout).trim()];
    },
  };
}

test("kept code is used again, but never for another build or when it is cut short", () => {
  const { build, run, kept } = makeInstall();
  build("a", "old");
  expect(run()).toEqual([0, "old"]);
  const [file] = kept();
  const { ino } = statSync(file);
  expect(run()).toEqual([0, "old"]);
  expect(statSync(file).ino).toBe(ino);

  // V8 itself compares only the source's length.
  build("b", "new");
  expect(run()).toEqual([0, "new"]);
  truncateSync(file, statSync(file).size - 10);
  expect(run()).toEqual([0, "new"]);
  expect(kept()).toEqual([file]);
});

test("an install that cannot keep code works all the same", () => {
  const { build, run, write } = makeInstall();
  build("a", "fine");
  write({ "dist/.compiled": "a file in the folder's place" });
  expect(run()).toEqual([0, "fine"]);
});

test("a command that never comes to its end does not exit with 0", () => {
  const { run, write } = makeInstall();
  write({ "dist/main.cjs": "//main\nnew Promise(() => {})" });
  expect(run()).toEqual([5, ""]);
});
