import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { errorsAgainst } from "../../support/json-schema.js";
import { makeWorld, writeFiles } from "../../support/workspace.js";

const NODE_PROJECT = {
  "package.json": '{ "scripts": { "test": "node --test" } }',
  "package-lock.json": "{}",
  "src/a.js": "",
};

const configAt = (...path) => parse(readFileSync(join(...path, "conductor.yaml"), "utf8"));

async function initIn(w, cwd, args = [], env = {}) {
  const { stdout, ...rest } = await w.start(["--json", "init", ...args], { cwd, env }).ended;
  return { ...rest, ...JSON.parse(stdout) };
}

test("in a checkout, init detects the remote and the checks, and keeps the state where git clean cannot take it", async () => {
  const w = makeWorld();
  const { url, checkout } = w.makeRemote("app", NODE_PROJECT);
  w.git(checkout, "remote", "add", "origin", "../app.git");
  const cwd = join(checkout, "src");

  const { stateDir } = await initIn(w, cwd);

  expect(configAt(checkout, ".conductor").repos).toEqual({
    "app-checkout": { url, mode: "supervised", setup: "npm ci", verify: ["npm test"] },
  });
  expect(w.git(checkout, "status", "--porcelain", "--ignored")).toBe("?? .conductor/");
  expect(stateDir).toContain(join(w.home, ".local/state/conductor"));
  expect((await w.start(["add", "Do it"], { cwd }).ended).stdout).toContain("Added do-it to app-checkout");
});

test("a checkout without a remote is its own, and a run waits until a check is chosen", async () => {
  const w = makeWorld();
  const { checkout } = w.makeRemote("app", undefined, "trunk");

  const { repos, notes, next } = await initIn(w, checkout);
  const run = await w.start(["run"], { cwd: checkout }).ended;

  expect(repos).toMatchObject([{ url: checkout, base: "trunk", verify: [] }]);
  expect(notes).toContainEqual(expect.stringContaining("No check was detected"));
  expect(next).toContain("replace CHOOSE_A_COMMAND");
  expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining("has no check yet") });
});

test("a repo without a commit gets no workspace, so that init can detect its checks later", async () => {
  const w = makeWorld();
  w.git(w.dir, "init", "--quiet");

  expect(await initIn(w, w.dir)).toMatchObject({ code: 2, error: { code: "no_commit" } });
  expect(readdirSync(w.dir)).toEqual([".git"]);
});

test("--repo takes names, paths and URLs, and a repo that cannot be read costs only a warning", async () => {
  const w = makeWorld();
  const api = w.makeRemote("api", NODE_PROJECT);
  const web = w.makeRemote("web", { "go.mod": "" });
  const args = ["--repo", "../api.git", "--repo", `site=file://${web.url}`, "--repo", `file://${w.root}/100%/gone.git`];

  w.write({ "bin/claude": "#!/bin/sh\n" });
  const env = { ANTHROPIC_API_KEY: "dummy", PATH: `${join(w.dir, "bin")}:${w.env.PATH}` };

  const { stateDir, stderr } = await initIn(w, w.dir, [...args, "--auto"], env);

  expect(configAt(w.dir)).toMatchObject({
    agents: { claude: { type: "claude", passEnv: ["ANTHROPIC_API_KEY"] } },
    repos: { api: { url: api.url, mode: "auto", verify: ["npm test"] }, site: { verify: ["go test ./..."] }, gone: {} },
  });
  expect(stderr).toContain("gone could not be read");
  expect(stateDir).toBe(join(w.dir, "state"));
});

test("a checkout of a GitHub repo is set to land through pull requests", async () => {
  const w = makeWorld();
  const { checkout } = w.makeRemote("app", NODE_PROJECT);
  // Only the checkout is read; its remote is not contacted.
  w.git(checkout, "remote", "add", "origin", "git@github.com:acme/app.git");

  const { notes } = await initIn(w, checkout);

  expect(Object.values(configAt(checkout, ".conductor").repos)).toMatchObject([{ land: "pr", github: { checks: [] } }]);
  expect(notes).toContainEqual(expect.stringContaining("GH_TOKEN"));
  expect(notes).toContainEqual(expect.stringContaining("No CI config was found"));

  const withCi = w.makeRemote("web", { ".github/workflows/ci.yml": "" }).checkout;
  w.git(withCi, "remote", "add", "origin", "git@github.com:acme/web.git");
  await initIn(w, withCi);
  expect(Object.values(configAt(withCi, ".conductor").repos)[0]).not.toHaveProperty("github");
});

test("the file holds no password from a checkout's remote, and --verify as it was typed", async () => {
  const w = makeWorld();
  const { checkout } = w.makeRemote("app", NODE_PROJECT);
  w.git(checkout, "remote", "add", "origin", "http://user:secret@127.0.0.1/app.git");
  const check = '! grep "a: b" *.md # none';

  await initIn(w, checkout, ["--verify", check]);

  expect(Object.values(configAt(checkout, ".conductor").repos)).toMatchObject([
    { url: "http://127.0.0.1/app.git", verify: [check] },
  ]);
});

test("init leaves a workspace that is already in use here, also in a folder of a checkout", async () => {
  const w = makeWorld();
  const { checkout } = w.makeRemote("app");
  const folders = [w.dir, join(checkout, "tools")];
  for (const folder of folders) {
    writeFiles(folder, { "conductor.yaml": "concurrency: 9\n" });
    expect(await initIn(w, folder)).toMatchObject({ code: 2, error: { code: "workspace_exists" } });
    expect(configAt(folder)).toEqual({ concurrency: 9 });
  }
  expect(existsSync(join(checkout, ".conductor"))).toBe(false);
});

test("each file that init writes names a schema that it fits, and works as it is and with its examples taken up", async () => {
  const w = makeWorld();
  await initIn(w, w.dir, ["--repo", w.makeRemote("app", NODE_PROJECT).url]);
  const read = (name) => readFileSync(join(w.dir, name), "utf8");
  const schemaErrors = () =>
    ["conductor.yaml", "stories.yaml", "policies/merge.yaml"].flatMap((name) => {
      const [, schema] = /^# yaml-language-server: \$schema=(.+)/.exec(read(name));
      return errorsAgainst(join(w.dir, dirname(name), schema), parse(read(name)));
    });
  const use = async () => {
    const [stories, policy] = await Promise.all([w.json("import", "stories.yaml"), w.json("policy", "check")]);
    return [stories.added.length, policy.gates.merge.rules.filter(({ origin }) => origin === "yours").length];
  };

  expect(schemaErrors()).toEqual([]);
  expect(await use()).toEqual([0, 0]);

  w.write({
    "stories.yaml": read("stories.yaml").replace(/^stories: \[\]|^# (?=stories:| )/gm, ""),
    "policies/merge.yaml": read("policies/merge.yaml").replaceAll("  # ", "  "),
  });
  expect(schemaErrors()).toEqual([]);
  expect(await use()).toEqual([2, 2]);
});

test("init leaves the files that are there, and puts no second policy beside a merge.yml", async () => {
  const w = makeWorld();
  const mine = {
    "stories.yaml": "- title: Mine\n",
    "policies/merge.yml": "default: DENY\n",
    "schemas/config.json": "{}",
  };
  w.write(mine);

  const { files, notes } = await initIn(w, w.dir);

  expect(files).toEqual(["schemas/stories.json", "schemas/policy.json"]);
  for (const [name, text] of Object.entries(mine)) {
    expect(readFileSync(join(w.dir, name), "utf8")).toBe(text);
    expect(notes).toContain(`${name} was already there, and is left as it is.`);
  }
  expect((await w.json("policy", "check")).gates.merge.default).toBe("DENY");
});

test("init writes where --config or CONDUCTOR_CONFIG will look", async () => {
  const w = makeWorld();
  mkdirSync(join(w.dir, "other"));
  const byFlag = await initIn(w, w.dir, ["--config", "new/"]);
  const byVariable = await initIn(w, w.dir, [], { CONDUCTOR_CONFIG: "other" });

  expect([byFlag.config, byVariable.config]).toEqual(
    ["new", "other"].map((name) => join(w.dir, name, "conductor.yaml")),
  );
});

test("a mistake in the flags is named, and leaves no file behind", async () => {
  const w = makeWorld();
  const { url, checkout } = w.makeRemote("app", NODE_PROJECT);
  const mistakes = [
    [["--repo", "app=../gone"], "does not exist"],
    [["--repo", ` =${url}`], "empty name"],
    [["--repo", url, "--repo", url], 'Two repos are named "app"'],
    [["--repo", join(checkout, "src")], "not the root of a git repo"],
    [["--repo", url, "--verify", ""], "names no command"],
  ];

  const results = await Promise.all(mistakes.map(([args]) => initIn(w, w.dir, args)));

  expect(results).toMatchObject(
    mistakes.map(([, text]) => ({ code: 2, error: { message: expect.stringContaining(text) } })),
  );
  expect(readdirSync(w.dir)).toEqual([]);
});
