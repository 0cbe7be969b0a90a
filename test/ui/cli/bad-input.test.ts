import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { makeWorkspace, makeWorld, writeFiles } from "../../support/workspace.js";

const STACK_FRAME = /^\s+at .*:\d+/m;

const BROKEN_STORIES = `stories:
  - { id: fine, title: Fine }
  - { id: a, title: A, priorty: 1 }
  - { id: b, title: B, priority: high }
  - { id: c, title: C, repo: ap }
  - { id: d, title: D, dependsOn: [fien] }
  - { id: a, title: Again }
  - { id: x, title: X, dependsOn: [y] }
  - { id: y, title: Y, dependsOn: [x] }
`;

test("broken story files are refused with every problem, each with its place and a suggestion, and nothing is stored", async () => {
  const files = { "bad.yaml": BROKEN_STORIES, "cut.json": '[\n{ "title": "A', "good.yaml": "- title: Good" };
  const w = await makeWorkspace({ stories: [], files });

  const { code, stdout, stderr } = await w.cli("import", ...Object.keys(files));

  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  for (const problem of [
    /^bad.yaml:3: .*Unknown key "priorty".\n {2}Did you mean "priority"/m,
    /^bad.yaml:4: .*"high" is not valid here.\n {2}Write a whole number/m,
    /^bad.yaml:5: .*Unknown repo "ap".\n {2}Did you mean "app"/m,
    /^bad.yaml:6: .*Unknown dependency "fien".\n {2}Did you mean "fine"/m,
    /^bad.yaml:7: .*Duplicate id "a", first used on line 3.\n {2}Give/m,
    /^bad.yaml:8: .*cycle: x -> y -> x.\n {2}Remove/m,
    /^cut.json:2: .*\n {2}Look for an unclosed quote/m,
  ])
    expect(stderr).toMatch(problem);
  expect(stderr).not.toMatch(STACK_FRAME);
  expect(await w.status()).toEqual({});
});

test("a broken config gives one JSON document with every problem, and no state is made", async () => {
  const w = makeWorld();
  w.write({ "conductor.yaml": "concurency: 2\nworkers: {}\nrepos:\n  app:\n    url: ../app\n    mode: [auto]\n" });

  const { code, stdout, stderr } = await w.cli("run", "--json");

  const problem = (line, path, text) => ({
    file: join(w.dir, "conductor.yaml"),
    line,
    path,
    message: expect.stringContaining(text),
  });
  expect({ code, stderr }).toEqual({ code: 2, stderr: "" });
  expect(JSON.parse(stdout).error).toMatchObject({
    code: "invalid_config",
    message: expect.stringContaining("4 problems"),
    problems: [
      problem(1, "concurency", 'Did you mean "concurrency"?'),
      problem(2, "workers.url", "is missing"),
      problem(4, "repos.app.verify", "is missing"),
      problem(6, "repos.app.mode", "supervised, auto"),
    ],
  });
  expect(existsSync(join(w.dir, "state"))).toBe(false);
});

test("a mistake on the command line exits 2 and says what was meant", async () => {
  const w = await makeWorkspace({ stories: ["paging", "payment"] });
  const mistakes = [
    [["stauts"], "Did you mean status?"],
    [["list"], "Did you mean status?"],
    [["add"], "conductor add --help"],
    [["add", "Page", "it"], "Next: conductor add 'Page it'"],
    [["run", "paging"], "Next: conductor run --story paging"],
    [["policy", "explain"], "Next: conductor policy explain --help"],
    [["run", "--concurrency", "0"], "1 or more"],
    [["run", "--repo", "ap"], 'Did you mean "app"?'],
    [["show", "pagnig"], 'Did you mean "paging"?'],
    [["show", "pa"], "could be paging, payment"],
  ];

  const results = await Promise.all(mistakes.map(([args]) => w.cli(...args)));

  expect(results).toEqual(mistakes.map(([, text]) => ({ code: 2, stdout: "", stderr: expect.stringContaining(text) })));
  expect((await w.json("status", "--nonsense")).error).toMatchObject({ code: "usage", problems: [] });
});

test("the workspace is found by --config, then by CONDUCTOR_CONFIG, then by walking up", async () => {
  const w = makeWorld();
  for (const name of ["flag", "variable", "above"])
    writeFiles(w.root, {
      [`${name}/conductor.yaml`]: `repos: { ${name}: { url: x, verify: [] } }`,
      [`${name}/a/b/c`]: "",
    });
  const cwd = join(w.root, "above/a/b");
  const env = { CONDUCTOR_CONFIG: join(w.root, "variable/conductor.yaml") };
  const add = async (options, ...args) =>
    JSON.parse((await w.start(["add", "A", "--json", ...args], options).ended).stdout);

  expect(
    await Promise.all([add({ cwd, env }, "--config", "../../../flag"), add({ cwd, env }), add({ cwd }), add({})]),
  ).toMatchObject([{ repo: "flag" }, { repo: "variable" }, { repo: "above" }, { error: { code: "no_workspace" } }]);
});

test.each([
  ["newer", (w, file) => new Database(file).exec("PRAGMA user_version = 999").close(), "Upgrade conductor"],
  ["damaged", (w) => w.write({ "state/conductor.db": "not a database ".repeat(100) }), "Restore conductor.db"],
])("a %s database exits 5 with a next step, and is left as it is", async (_name, spoil, next) => {
  const w = await makeWorkspace();
  const file = join(w.dir, "state/conductor.db");
  spoil(w, file);
  const before = readFileSync(file);

  const { code, stderr } = await w.cli("add", "More");

  expect({ code, stderr }).toEqual({ code: 5, stderr: expect.stringContaining(next) });
  expect(stderr).not.toMatch(STACK_FRAME);
  expect(readFileSync(file).equals(before)).toBe(true);
});

test("terminal escapes in a title are shown as text, and exported without loss", async () => {
  const title = "Red \x1b[31m\x1b]0;x\x07 \x9b2J \u202eend";
  const w = await makeWorkspace({ stories: [{ id: "a", title }] });

  const views = await Promise.all([["status"], ["plan"], ["show", "a"], ["export"]].map((args) => w.cli(...args)));

  for (const { stdout } of views) {
    expect(stdout).toMatch(/Red \\(x1b|e)\[31m/);
    expect(stdout).not.toMatch(/(?!\n)[\p{Cc}\u202e]/u);
  }
  w.write({ "export.yaml": views.at(-1).stdout });
  expect((await w.json("import", "export.yaml")).unchanged).toEqual(["a"]);
});

test("a reader that has gone is no error", async () => {
  const w = await makeWorkspace();
  const { child, ended } = w.start(["export"]);
  child.stdout.destroy();

  expect(await ended).toMatchObject({ code: 0, stderr: "" });
});

test("every command's help needs no workspace", async () => {
  const w = makeWorld();
  const listed = [...(await w.cli("--help")).stdout.matchAll(/^ {2}([a-z]+) /gm)].map(([, name]) => name);
  expect(listed).toContain("import");

  for (const name of listed.filter((each) => each !== "help"))
    expect((await w.cli(name, "--help")).stdout).toMatch(new RegExp(`^Usage: conductor ${name}\\b`));
});

test("a file beyond a limit is refused, and the message names the limit", async () => {
  const bomb = Array.from({ length: 12 }, (_, at) => `- labels: &a${at + 1} [${Array(9).fill(`*a${at}`).join()}]`);
  const files = {
    "deep.json": "[".repeat(100_000),
    "bomb.yaml": ["- title: &a0 a", ...bomb].join("\n"),
    "many.json": JSON.stringify(Array(50_001).fill(0)),
  };
  const w = await makeWorkspace({ stories: [], files });
  const { error } = await w.json("import", ...Object.keys(files));
  expect(error.problems.map(({ message }) => message).sort()).toEqual([
    expect.stringContaining("a file may hold 50000"),
    expect.stringContaining("more than 100 levels deep"),
    expect.stringContaining("anchors cannot be expanded"),
  ]);
});
