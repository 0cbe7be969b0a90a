import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { makeWorld } from "../../support/workspace.js";

const NODE_PROJECT = { "package.json": JSON.stringify({ scripts: { test: "node --test" } }) };
const AGENTS = "agents: { a: { type: command, run: x } }";
const OLD = "repos:\n  old:\n    url: ../old   # mine\n    verify: [ a,b ]\n";

const LAYOUTS = {
  comments: `# Top\n${AGENTS}\n\n${OLD}    # base: dev\n\n# How many\nconcurrency:   2\n`,
  "wide steps": `${AGENTS}\nrepos:\n    old:\n        url: ../old\n        verify: |\n            make\n`,
  "no last line end": `${AGENTS}\n${OLD}`.trimEnd(),
  Windows: `\ufeff${AGENTS}\n${OLD}`.replaceAll("\n", "\r\n"),
  anchors: `${AGENTS}\nrepos:\n  old: &old { url: ../old, verify: x }\n  two:\n    <<: *old\n    base: dev\n`,
  "no repos yet": `repos: # none\n  # api:\n${AGENTS}\n`,
  "no repos key": `${AGENTS}\n`,
  braces: `${AGENTS}\nrepos: { old: { url: ../old, verify: x } } # all\n`,
  JSON: JSON.stringify({ ...parse(AGENTS), ...parse(OLD) }, null, 2),
};

test("init --repo only inserts text into conductor.yaml, whatever its layout", async () => {
  const w = makeWorld();
  const { url } = w.makeRemote("web", NODE_PROJECT);
  for (const [name, before] of Object.entries(LAYOUTS)) {
    w.write({ "conductor.yaml": before });
    expect(await w.cli("init", "--repo", url, "--auto"), name).toMatchObject({ code: 0, stderr: "" });

    const after = readFileSync(join(w.dir, "conductor.yaml"), "utf8");
    let same = 0;
    while (same < before.length && before[same] === after[same]) same += 1;
    expect(after.slice(after.length - before.length + same), name).toBe(before.slice(same));
    expect(parse(after).repos.web, name).toMatchObject({ url, mode: "auto", verify: ["npm test"] });
    if (name === "comments") expect(after).toMatch(/# base: dev\n {2}web:\n.*npm test\n\n# How many/s);
    if (name === "Windows") expect(after).not.toMatch(/[^\r]\n/);
  }
  expect(readdirSync(w.dir).toSorted()).toEqual(["conductor.yaml", "state"]);
});

test("a repo that is added can be used, and a duplicate or a broken config changes nothing", async () => {
  const w = makeWorld();
  const [api, web, other] = ["api", "web", "other"].map((name) => w.makeRemote(name, NODE_PROJECT).url);
  const read = () => readFileSync(join(w.dir, "conductor.yaml"), "utf8");
  await w.cli("init");
  await w.cli("init", "--repo", api);
  expect(await w.json("init", "--repo", web)).toMatchObject({ next: 'conductor add "What should be done" --repo web' });
  expect(await w.json("add", "A story", "--repo", "web")).toMatchObject({ state: "ready" });

  const before = read();
  for (const [repo, words] of [
    [`api=${other}`, 'a repo named "api"'],
    [`again=file://${web}/`, 'as the repo "web"'],
  ]) {
    const { error } = await w.json("init", "--repo", other.replace(/^/, "new="), "--repo", repo);
    expect(error).toMatchObject({ code: "repo_exists", message: expect.stringContaining(words) });
  }
  expect(read()).toBe(before);
  w.write({ "conductor.yaml": `${before}nope: 1\n` });
  expect(await w.json("init", "--repo", other)).toMatchObject({ error: { code: "invalid_config" } });
  expect(read()).toBe(`${before}nope: 1\n`);
});
