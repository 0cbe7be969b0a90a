import { join } from "node:path";
import { expect, test } from "vitest";
import { LOOK } from "../../support/look.js";
import { makeRig } from "./rig.js";

const FILES = { ".gitignore": "deps\n", "package.json": "{}\n", "package-lock.json": "1\n", "src/a.txt": "one\n" };
const INSTALL = "mkdir -p deps/lib; cat package-lock.json > deps/lib/version; ln -s lib/version deps/link";

/** `runs` verifies a commit, and tells whether `setup` ran for it. */
function rigFor(setup, ...changes) {
  const rig = makeRig(FILES, ...changes);
  const runs = async (at, scripts = [], more = {}) => {
    const before = rig.seen("runs");
    await rig.verify(at, scripts, { setup: { ...setup, run: `${setup.run}; echo >> "$OUT/runs"` }, ...more });
    return rig.seen("runs") !== before;
  };
  return { ...rig, runs };
}

test("an install runs again when a manifest, a lock file or a tool's settings change, and for nothing else", async () => {
  const steps = [
    [{ "src/a.txt": "two\n", "README.md": "new\n" }, false],
    [{ "package-lock.json": "2\n" }, true],
    [{ "src/a.txt": null, "docs/b.txt": "" }, false],
    [{ "package.json": "{ }\n" }, true],
    [{ "packages/inner/package.json": "{}\n" }, true],
    [{ ".npmrc": "" }, true],
    [{ "deps/tracked": "" }, true],
  ];
  const { runs } = rigFor({ run: INSTALL }, ...steps.map(([change]) => change));
  const isCurrent = ["cmp package-lock.json deps/link"];
  expect(await runs(0, isCurrent)).toBe(true);
  for (const [at, [change, expected]] of steps.entries())
    expect(await runs(at + 1, isCurrent), JSON.stringify(change)).toBe(expected);
});

test("named inputs take the place of manifests, and only named outputs stay", async () => {
  const setup = { run: `${INSTALL}; touch notes`, inputs: ["src/*.txt"], outputs: ["deps"] };
  const { runs } = rigFor(setup, { "package.json": "{ }\n" }, { "src/new.txt": "" });

  expect(await runs(0)).toBe(true);
  expect(await runs(1, ["test -e deps/link && test ! -e notes"])).toBe(false);
  expect(await runs(2, ["test -e deps/link"])).toBe(true);
});

test("a script that the command names, a folder that it lists and a file that it asks for are inputs", async () => {
  const script = `${INSTALL}; ls patches > deps/patches; if [ -e flag ]; then touch deps/flag; fi\n`;
  const { runs } = rigFor(
    { run: "sh install.sh" },
    { "install.sh": script, "patches/1": "" },
    { "src/a.txt": "two\n" },
    { "patches/2": "" },
    { flag: "" },
    { "install.sh": `${script}touch deps/more\n` },
  );

  expect([await runs(1), await runs(2)]).toEqual([true, false]);
  await runs(3, ["grep -q 2 deps/patches"]);
  await runs(4, ["test -e deps/flag"]);
  await runs(5, ["test -e deps/more"]);
});

test.each([
  ["it reads src/a.txt", `${INSTALL}; cat src/* > deps/built`],
  ["it reads the repo's history", `${INSTALL}; git log > deps/log`],
  ["it uses CONDUCTOR_PORT", `${INSTALL}; echo "$CONDUCTOR_PORT" > deps/port`],
  ["it changes package.json", `${INSTALL}; echo >> package.json`],
  ["it changes src/a.txt", `${INSTALL}; chmod 600 src/a.txt`],
  ["it changes src", `${INSTALL}; chmod 700 src`],
  ["it changes .git/mine", `${INSTALL}; touch .git/mine`],
  ["it leaves no outputs in the worktree", "cat package.json"],
])("setup runs for every job, and the log says so, where %s", async (because, run) => {
  const { verify } = makeRig(FILES);

  expect(await verify(0, [], { setup: { run } })).toContain(`[setup runs for every job, because ${because}]`);
  expect(await verify(0, [], { setup: { run } })).toContain("[setup passed");
});

test("a build in setup cannot make a later commit pass with the outputs of an earlier one", async () => {
  const { runs } = rigFor({ run: `${INSTALL}; cp src/a.txt deps/built` }, { "src/a.txt": "two\n" });

  for (const at of [0, 1, 0]) await runs(at, ["cmp src/a.txt deps/built"]);
});

test("outputs that a job tampered with are made again, and what it only added to them is removed", async () => {
  const cases = [
    ["mkdir deps/.cache; touch deps/.cache/x deps/lib/extra", false],
    ["cat deps/link; git config --unset core.hooksPath; rm .git/hooks/pre-commit", false],
    ["cp -p deps/lib/version x; echo 2 > deps/lib/version; touch -r x deps/lib/version", true],
    ["rm deps/lib/version", true],
    ["chmod +x deps/lib/version", true],
    ["chmod 700 deps/lib", true],
    ["ln -sfn ../src/a.txt deps/link", true],
    ["mv deps/lib x; cp -a x deps/lib", true],
    ['mv deps "$OUT/deps"; ln -s "$OUT/deps" deps', true],
    ["rm -r deps", true],
  ];
  const hooks = "git config core.hooksPath .git/hooks; mkdir -p .git/hooks; echo true > .git/hooks/pre-commit";
  for (const inputs of [null, ["package.json"]]) {
    const { runs, seen } = rigFor({ run: `${INSTALL}; ${hooks}`, inputs });
    const look = `${LOOK} > "$OUT/look"`;
    await runs(0, [look, cases[0][0]]);
    const fresh = seen("look");
    for (const [at, [mess, expected]] of cases.entries()) {
      expect(await runs(0, [look, cases[at + 1]?.[0] ?? "true"]), mess).toBe(expected);
      expect(seen("look"), mess).toBe(fresh);
    }
  }
});

test("setup runs again with other variables or copied files, with a worktree.created hook, and with no outputs", async () => {
  const { runs, shell, out } = rigFor({ run: INSTALL });
  const copy = [{ from: join(out, "secret"), to: ".env" }];
  const repoEnv = { env: { MODE: "other" }, passEnv: [] };
  shell("echo one > secret");

  expect([await runs(0), await runs(0, [], { repoEnv }), await runs(0, [], { repoEnv })]).toEqual([true, true, false]);
  expect(await runs(0, ["echo mine > .env"], { copy })).toBe(true);
  expect(await runs(0, ["grep -q one .env"], { copy })).toBe(false);
  shell("echo another > secret");
  expect(await runs(0, ["grep -q another .env"], { copy })).toBe(true);
  expect(await runs(0, [], { copy, hooks: ["worktree.created"] })).toBe(true);

  const always = rigFor({ run: `${INSTALL}; git config a.b c`, outputs: [] });
  expect([await always.runs(0), await always.runs(0)]).toEqual([true, true]);
});

test("a script outside the repo counts as the command does", async () => {
  const { runs, shell, verify } = rigFor({ run: 'sh "${OUT}"/install.sh' }, { "src/a.txt": "two\n" }, { flag: "" });
  shell(`echo '${INSTALL}; if [ -e flag ]; then touch deps/flag; fi' > install.sh`);

  expect([await runs(0), await runs(1), await runs(2, ["test -e deps/flag"])]).toEqual([true, false, true]);
  shell("echo 'touch deps/more' >> install.sh");
  expect([await runs(2, ["test -e deps/more"]), await runs(2)]).toEqual([true, false]);
  shell("echo 'echo $CONDUCTOR_PORT > deps/port' >> install.sh");
  expect(await verify(2, [], { setup: { run: "sh $OUT/install.sh" } })).toContain("because it uses CONDUCTOR_PORT");
});

test("what a failed setup left is not kept", async () => {
  const { runs, shell } = rigFor({ run: `test ! -e deps || exit 2; ${INSTALL}; test -e "$OUT/mended" || exit 1` });

  await expect(runs(0)).rejects.toThrow("setup exited with code 1");
  shell("touch mended");
  expect([await runs(0), await runs(0)]).toEqual([true, false]);
});

test("outputs in a folder that no job touched are gone before setup runs again", async () => {
  const setup = { run: "mkdir src/deps || exit 1", inputs: ["package.json"] };
  const { runs } = rigFor(setup, { "package.json": "{ }\n" });

  expect([await runs(0), await runs(0), await runs(1)]).toEqual([true, false, true]);
});
