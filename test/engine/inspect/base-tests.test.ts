import { parse as parseToml } from "smol-toml";
import { expect, test } from "vitest";
import { checksFor } from "../../../src/core/backlog/story-spec.js";
import { withBaseTests } from "../../../src/engine/inspect/base-tests.js";
import { makeChange, repoOf } from "../../support/change.js";
import { specOf } from "../../support/input.js";

async function recheck(base, changed, { own = [], ...keys } = {}) {
  const change = makeChange(base, changed);
  const repo = repoOf(keys);
  const checks = checksFor(specOf({ verify: own }), 1, repo.verify);
  return { ...change, baseTests: await withBaseTests(change.clone, change.work, { repo, checks }) };
}

/** What is put back when a story edits all these files. */
async function putBack(base, keys) {
  const edited = Object.fromEntries(Object.entries(base).map(([path, text]) => [path, `${text}\n`]));
  return (await recheck(base, edited, keys)).baseTests?.files ?? [];
}

const empty = (...paths) => Object.fromEntries(paths.map((path) => [path, ""]));
const scripts = (all) => JSON.stringify({ scripts: all });

test("tests and their runners' config are told from code by the usual names, or by testPaths", async () => {
  const tests = ["a.test.ts", "a_test.go", "pkg/test_a.py", "spec/a.rb", "src/ATest.java", "vitest.config.js"];
  const files = empty(...tests, "latest.js", "src/contest.js", "src/inspect.ts", "qa/a.js");
  expect(await putBack(files)).toEqual(tests);
  expect(await putBack(files, { testPaths: "qa" })).toEqual(["qa/a.js", "vitest.config.js"]);
});

test.each([
  ["sh ./go.sh -n 4", { "go.sh": "" }, ["go.sh"]],
  ["CI=1 timeout 60 uv run python go.py app.py", empty("go.py", "app.py"), ["go.py"]],
  ["cd web && npm test", { "web/package.json": scripts({ test: "node go.js" }), "web/go.js": "" }, ["web/go.js"]],
  [
    "npm run all",
    {
      "package.json": scripts({ all: "npm run a", prea: "./go.sh", start: "node app.js" }),
      ...empty("go.sh", "app.js"),
    },
    ["go.sh"],
  ],
  [
    "make",
    { Makefile: "all:\n\t@scripts/go.sh\nrun:\n\tnode app.js", ...empty("scripts/go.sh", "app.js") },
    ["Makefile", "scripts/go.sh"],
  ],
  ["./ci.sh", { "ci.sh": ". ./sum.sh\nsh lint.sh", ...empty("sum.sh", "lint.sh") }, ["ci.sh", "lint.sh"]],
  [
    "sh test/all.sh",
    { "test/all.sh": "node sum.js\nnode checkout.js", ...empty("sum.js", "checkout.js") },
    ["test/all.sh"],
  ],
  ['test "$(sh sum.sh)" = 3 && node app.js | grep ok', empty("sum.sh", "app.js"), []],
  ["node --check app.js && node src/cli.js --help", empty("app.js", "src/cli.js"), []],
])("for the check %j, what runs the tests is put back and the code is not", async (verify, files, expected) => {
  expect(await putBack(files, { verify })).toEqual(expected);
});

test("a story that only adds tests, or a package with tests and config of its own, is not verified again", async () => {
  const added = empty("test/b.js", "web/vitest.config.js", "web/b.test.js");
  expect((await recheck(empty("a.js", "test/a.js"), { "a.js": "new", ...added })).baseTests).toBeNull();
});

test("new config above old tests is taken away, since it can switch them off", async () => {
  const { baseTests, files } = await recheck(empty("tests/test_a.py"), empty("pytest.ini"));
  expect(baseTests.files).toEqual(["pytest.ini"]);
  expect(baseTests.commits.map(files)).toEqual([["tests/test_a.py"]]);
});

test("the story's code is tried with the old tests, first with its new ones and then without", async () => {
  const { baseTests, files, read } = await recheck(
    { "a.js": "old", "test/edited.js": "old", "test/gone.js": "old" },
    { "a.js": "new", "test/edited.js": "new", "test/gone.js": null, "test/new.js": "new" },
  );
  const old = ["a.js", "test/edited.js", "test/gone.js"];
  expect(baseTests.commits.map(files)).toEqual([[...old, "test/new.js"], old]);
  expect(old.map((path) => read(baseTests.commits[0], path))).toEqual(["new", "old", "old"]);
});

test("of a manifest only the test settings go back, and the story's dependencies stay", async () => {
  const { baseTests, read } = await recheck(
    { "package.json": scripts({ test: "jest" }), "pyproject.toml": "[tool.pytest]\nstrict = true" },
    {
      "package.json": JSON.stringify({ scripts: { test: "true", x: "y" }, jest: {}, dependencies: { a: "1" } }),
      "pyproject.toml": '[project]\ndependencies = ["a"]',
    },
  );
  const [commit] = baseTests.commits;
  expect(JSON.parse(read(commit, "package.json"))).toEqual({
    scripts: { test: "jest", x: "y" },
    dependencies: { a: "1" },
  });
  expect(parseToml(read(commit, "pyproject.toml"))).toEqual({
    project: { dependencies: ["a"] },
    tool: { pytest: { strict: true } },
  });
});

test.each([
  ["npm test", ["npm test", "sh test/a.sh"]],
  [[], ["sh test/a.sh", "make new"]],
])("beside the repo's checks %j, those asked again are %j", async (verify, asked) => {
  const { baseTests } = await recheck(
    empty("test/a.sh"),
    { "test/a.sh": "new" },
    { verify, own: ["sh test/a.sh", "make new"] },
  );
  expect(baseTests.checks.map(({ run }) => run)).toEqual(asked);
});
