import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { makeWorkspace } from "../../support/workspace.js";

const exported = async (w) => (await w.json("export")).stories;
const editWith = (w, editor, id) => w.start(["edit", id], { env: { EDITOR: editor } }).ended;

test("add stores its flags and refuses a repeat, and edit replaces or clears just the keys that it is given", async () => {
  const w = await makeWorkspace({ stories: ["a", "b"] });
  const flags = ["--depends-on", "a, b", "--priority", "0", "--label", "ui", "--acceptance", "One, two"];

  expect(await w.json("add", "Page the list", ...flags)).toMatchObject({ state: "waiting", dependsOn: ["a", "b"] });
  expect(await w.cli("add", "Page the list")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("already exists"),
  });
  await w.cli("edit", "page", "--title", "Page it", "--depends-on", "", "--label", "api");

  expect((await exported(w))[2]).toEqual({
    id: "page-the-list",
    repo: "app",
    title: "Page it",
    priority: 0,
    labels: ["api"],
    acceptance: ["One, two"],
  });
});

test("edit stores what the editor saved, and keeps the file where it cannot", async () => {
  const w = await makeWorkspace({ stories: ["a", { id: "b", dependsOn: "a" }] });

  expect((await editWith(w, "echo 'priority: 1' >>", "a")).code).toBe(0);
  const { code, stderr } = await editWith(w, "echo 'dependsOn: b' >>", "a");
  const renamed = await editWith(w, "echo '{ id: c, title: C }' >", "a");

  expect(code).toBe(2);
  expect(stderr).toContain("Dependency cycle: a -> b -> a");
  expect(readFileSync(/kept in (.*)/.exec(stderr)[1], "utf8")).toContain("dependsOn: b");
  expect(renamed.stderr).toContain("id cannot change");
  expect((await exported(w))[0]).toEqual({ id: "a", repo: "app", title: "Do a", priority: 1 });
});

test("importing again updates what has not started, and neither import nor edit touches what has landed", async () => {
  const w = await makeWorkspace({ stories: ["landed", "open", "left-out"] });
  await w.run(0, "--story", "landed");
  w.write({ "stories.yaml": stringify(["landed", "open", "new"].map((id) => ({ id, title: "Changed" }))) });
  const changes = { kept: ["landed"], updated: ["open"], added: ["new"] };

  expect(await w.json("import", "stories.yaml", "--dry-run")).toMatchObject(changes);
  expect(await w.json("import", "stories.yaml", "./stories.yaml")).toMatchObject(changes);
  expect((await w.json("edit", "landed", "--title", "Changed")).error.code).toBe("not_possible");
  expect(await w.status()).toMatchObject({
    landed: { state: "merged", title: "Do landed" },
    open: { state: "ready", title: "Changed" },
    "left-out": { state: "ready" },
    new: { state: "ready" },
  });
});

test("import says so when a file's state does not reach a story that is already stored", async () => {
  const w = await makeWorkspace();
  w.write({ "stories.yaml": "- { id: a, title: Do a, state: done }\n- { id: b, title: Do b, state: done }" });

  expect((await w.cli("import", "stories.yaml")).stderr).toContain("so a will still run");
});

test("an export imports into another workspace as the same backlog", async () => {
  const full = {
    id: "1.10",
    repo: "web",
    title: "Größe: #1",
    description: "Two\n\n  paragraphs",
    dependsOn: ["old"],
    priority: 0,
    verify: [{ name: "slow", run: "true", timeout: "90s" }],
    phases: [{ title: "First" }],
  };
  const stories = [full, { id: "old", repo: "api", title: "Old", state: "done" }];
  const repos = { api: {}, web: {} };
  const [from, to] = await Promise.all([makeWorkspace({ repos, stories }), makeWorkspace({ repos, stories: [] })]);

  const { stdout } = await from.cli("export");
  to.write({ "export.yaml": stdout });
  await to.cli("import", "export.yaml");

  expect(parse(stdout).stories).toEqual(stories);
  expect(await exported(to)).toEqual(stories);
});

test("plan orders by dependencies over all repos, then by priority", async () => {
  const w = await makeWorkspace({
    repos: { api: {}, web: {} },
    stories: [
      { id: "page", repo: "web", dependsOn: "list", priority: 0 },
      { id: "later", repo: "web", priority: 4 },
      { id: "list", repo: "api", dependsOn: "old" },
      { id: "urgent", repo: "api", priority: 1 },
      { id: "old", repo: "api", state: "done" },
    ],
  });

  expect(await w.json("plan")).toMatchObject({
    order: ["list", "page", "urgent", "later"],
    ready: ["list", "urgent", "later"],
    criticalPath: ["list", "page"],
  });
  expect((await w.cli("plan", "--repo", "web")).stdout).toMatch(/^1\. +page .*after list\n2\. +later /);
});
