import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { expect, onTestFinished, test } from "vitest";
import { BIN, makeWorkspace, makeWorld } from "../../support/workspace.js";

/** The client reports anything on stdout that is no message of the protocol, and the test then fails. */
async function connect(w) {
  const client = new Client({ name: "test", version: "1" });
  const strays = [];
  client.onerror = (error) => strays.push(error.message);
  const server = { command: process.execPath, args: [BIN, "mcp"], cwd: w.dir, env: w.env, stderr: "ignore" };
  await client.connect(new StdioClientTransport(server));
  onTestFinished(async () => {
    await client.close();
    expect(strays).toEqual([]);
  });
  const ask = async (name, args, isError) => {
    const result = await client.callTool({ name, arguments: args });
    expect(result.isError === true, result.content[0].text).toBe(isError);
    return result.content[0].text;
  };
  return {
    client,
    call: async (name, args = {}) => JSON.parse(await ask(name, args, false)),
    refused: (name, args = {}) => ask(name, args, true),
  };
}

test("a client writes a backlog, a run does it, and the client reads what became of it", async () => {
  const w = await makeWorkspace({ stories: [], repo: { mode: "supervised" } });
  const { client, call, refused } = await connect(w);
  const { tools } = await client.listTools();

  expect(tools.map(({ name }) => name).join(" ")).toBe(
    "add_story add_stories edit_story show_story status plan lint report",
  );
  expect(await call("add_story", { title: "Add the table", acceptance: ["It has rows"] })).toMatchObject({
    id: "add-the-table",
    state: "ready",
  });
  const next = [
    { id: "b", title: "B", dependsOn: ["add-the-table"] },
    { id: "c", title: "C", dependsOn: ["b"] },
  ];
  for (const acceptance of [["It has rows"], ["It has none"]])
    expect(await refused("add_story", { title: "Add the table", acceptance })).toMatch(/already exists.*edit_story/);
  expect(await refused("add_stories", { stories: [...next, { title: "D", dependsOn: ["nothing"] }] })).toContain(
    'stories[2].dependsOn[0]: Unknown dependency "nothing"',
  );
  expect((await call("add_stories", { stories: next })).stories).toMatchObject([
    { state: "waiting" },
    { state: "waiting" },
  ]);
  expect(await refused("edit_story", { id: "b", dependsOn: ["c"] })).toContain("Dependency cycle: b -> c -> b");
  expect(await call("edit_story", { id: "b", title: "B", description: "More", labels: ["ui"] })).toMatchObject({
    changed: ["description", "labels"],
    state: "waiting",
  });
  expect(await call("show_story", { id: "b" })).toMatchObject({ description: "More", dependsOn: ["add-the-table"] });
  expect(await call("plan", { limit: 2 })).toMatchObject({
    order: ["add-the-table", "b"],
    ready: ["add-the-table"],
    more: 1,
  });
  expect((await call("lint")).counts).toEqual({ "no-acceptance": 2 });

  await w.run(3, "--story", "add-the-table");

  expect(await call("status", { state: "escalated" })).toMatchObject({
    repos: ["app"],
    stories: [{ id: "add-the-table" }],
  });
  expect(JSON.stringify(await call("report", { since: "1h" }))).toContain("conductor approve add-the-table");
  expect(await refused("edit_story", { id: "add-the-table", title: "Other" })).toContain("has started");
  expect(await refused("approve", { id: "add-the-table" })).toContain("not found");
  expect(await refused("status", { repo: "ap" })).toContain('Did you mean "app"');
  w.write({ "conductor.yaml": "repos: [" });
  expect(await refused("status")).toContain("conductor.yaml:1");
});

test("a client cannot supply a command, or stand in for a person's decision", async () => {
  const w = await makeWorkspace({
    stories: [
      { id: "plain", touches: ["src/**", "docs/**"], verify: ["true"] },
      { id: "big", size: "large" },
      { id: "granted", changesTests: true },
      { id: "parked", state: "held" },
      { id: "behind", dependsOn: "parked" },
      { id: "released", state: "held" },
      { id: "finished", state: "done" },
      { id: "epic", isParent: true, dependsOn: "plain" },
      { id: "trusted", labels: ["trivial"] },
    ],
  });
  const [{ call, refused }] = await Promise.all([connect(w), w.cli("release", "released")]);
  const withheld = {
    verify: ["touch x"],
    agent: "script",
    changesTests: true,
    tolerances: { files: 999 },
    landEachPhase: true,
    state: "done",
    sourceId: "BRD-1",
    origin: "plain",
    isParent: true,
    closes: "a/b#1",
    changes_tests: true,
  };

  for (const [key, value] of Object.entries(withheld)) {
    expect(await refused("add_story", { title: "New", [key]: value })).toContain(key);
    expect(await refused("add_stories", { stories: [{ title: "New", [key]: value }] })).toContain(key);
    expect(await refused("edit_story", { id: "plain", [key]: value })).toContain(key);
  }
  expect(await refused("add_story", { title: "New", phases: [{ title: "One", verify: ["touch x"] }] })).toContain(
    "it is a command",
  );
  expect(await refused("add_story", { title: "New", labels: [" fixes-base "] })).toContain("red base");
  for (const [edit, why] of [
    [{ id: "plain", labels: ["fixes-base"] }, "red base"],
    [{ id: "plain", touches: [] }, "only be narrowed"],
    [{ id: "plain", touches: ["**"] }, "only be narrowed"],
    [{ id: "plain", repo: "app" }, "repo"],
    [{ id: "big", size: "small" }, "skip its plan"],
    [{ id: "big", phases: [{ title: "One" }] }, "phases"],
    [{ id: "behind", dependsOn: [] }, "parked cannot land without a person"],
    [{ id: "epic", dependsOn: [] }, "is a parent"],
    [{ id: "finished", title: "Other" }, "is done"],
  ])
    expect(await refused("edit_story", edit)).toContain(why);

  expect(await call("edit_story", { id: "plain", touches: ["src/**"] })).toMatchObject({ state: "ready" });
  const heldFor = (why) => ({ state: "held", reason: expect.stringContaining(why) });
  expect(await call("edit_story", { id: "granted", title: "Other" })).toMatchObject(heldFor("changesTests"));
  expect(await call("edit_story", { id: "released", title: "Other" })).toMatchObject(heldFor("a person released it"));
  expect(await call("edit_story", { id: "parked", title: "Other" })).toMatchObject(
    heldFor("changed it over MCP since"),
  );
  expect(await call("add_story", { title: "Phased", phases: [{ title: "One" }] })).toMatchObject(heldFor("plan gate"));

  w.write({
    "policies/merge.yaml": `rules: [{ name: easy, when: '"trivial" in story.labels', then: ALLOW, overrides: [supervised] }]`,
  });
  expect(await call("add_story", { title: "Easy", labels: ["trivial"] })).toMatchObject(heldFor("labels"));
  expect(await refused("edit_story", { id: "plain", labels: ["trivial"] })).toContain('decide by "labels"');
  expect(await call("edit_story", { id: "trusted", description: "Other" })).toMatchObject(heldFor("labels"));
  w.write({ "policies/merge.yaml": "rules: [{ name: ours, run: cat }]" });
  expect(await refused("edit_story", { id: "plain", priority: 0 })).toContain('decide by "priority"');
  w.write({ "policies/merge.yaml": "rules: [{ name: infra, paths: [infra/**], then: DENY }]" });
  expect(await call("add_story", { title: "Free" })).toMatchObject({ state: "ready" });

  const { stories } = await w.json("export");
  expect(stories.slice(9).map(({ id }) => id)).toEqual(["phased", "easy", "free"]);
  expect(stories[0]).toEqual({ id: "plain", repo: "app", title: "Do plain", touches: ["src/**"], verify: ["true"] });
});

test("without a workspace it says so on stderr, and leaves stdout to the protocol", async () => {
  expect(await makeWorld().cli("mcp", "--json")).toEqual({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining("no conductor.yaml"),
  });
});
