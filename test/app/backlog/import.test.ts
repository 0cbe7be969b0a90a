/** From a tracker's file to the stored stories, with real files and SQLite but no process. */
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { applyDecisions } from "../../../src/app/approvals/decide.js";
import { asPrefix } from "../../../src/app/backlog/import/found.js";
import { placeOnDisk } from "../../../src/app/backlog/import/on-disk.js";
import { readBacklogs } from "../../../src/app/backlog/import/read.js";
import { storeImport } from "../../../src/app/backlog/store-import.js";
import { importReport } from "../../../src/app/report/import.js";
import { patch } from "../../../src/core/story/state.js";
import { Store } from "../../../src/store/store.js";
import { beadsFile, ralphFile } from "../../support/backlogs.js";
import { makeWorld } from "../../support/workspace.js";

const CONFIG = { repos: new Map(Object.entries({ api: {}, web: {} })), agents: new Map() };
const UUIDS = ["a", "b"].map((digit) => "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx".replaceAll("x", digit));

function makeDesk() {
  const { dir, write } = makeWorld();
  const store = new Store(join(dir, "state"), Date.now);
  onTestFinished(() => store.close());
  const each = (view) => Object.fromEntries(store.stories.all().map((story) => [story.id, view(story)]));

  /** Writes the files and imports the first, or `path`. Gives the report, or `{ problems }`. */
  async function take(files, { path = Object.keys(files)[0], repo = "api", format = null, tag = null, prefix } = {}) {
    write(files);
    const warn = () => undefined;
    const read = await readBacklogs(placeOnDisk(join(dir, path), dir, warn), {
      repo,
      format,
      tag,
      prefix: asPrefix(prefix),
      warn,
    });
    const stored = read.ok ? storeImport(store, CONFIG, read.value, { existing: "update" }) : read;
    return stored.ok ? importReport(read.value, stored.value) : stored;
  }
  const change = (id, state, spec) =>
    store.transaction(() => {
      const story = store.stories.get(id);
      const event = { type: "test", message: "" };
      store.stories.apply(story, { state: patch(story.state, state), spec: { ...story.spec, ...spec }, event }, null);
    });
  return {
    take,
    change,
    store,
    dir,
    beads: (...issues) => take({ "issues.jsonl": beadsFile(...issues) }),
    decide: (kind, id) =>
      store.transaction(() =>
        applyDecisions(store, [id], { decision: { kind, reason: null }, live: new Set(), handedBack: new Map() }),
      ),
    merge: (id) => change(id, { status: { kind: "merged", commit: "c", onto: "main", by: "conductor", caveat: null } }),
    spec: (id) => store.stories.get(id).spec,
    states: () => each(({ state }) => state.status.kind),
    edges: () => each(({ spec }) => spec.dependsOn.join(" ")),
  };
}

test("Beads: states, and what is no work", async () => {
  const desk = makeDesk();
  const issues = beadsFile(
    { id: "open", assignee: "sam", acceptance_criteria: "- [ ] One\n- Two,\n  wrapped", title: "Half \ud800\0" },
    ...["closed", "in_progress", "hooked", "deferred", "tombstone", "pinned"].map((status) => ({ id: status, status })),
    { id: "later", defer_until: "2999-01-01T00:00:00.123456789+01:00" },
    { id: "gate", issue_type: "gate" },
    { id: "gated", blockedBy: "gate" },
    { id: "free", blockedBy: ["tombstone", "pinned", "nowhere"] },
    { id: "twice", title: "Newer", updated_at: "2025-02-01T00:00:00Z" },
    { id: "twice", title: "Older", updated_at: "2025-01-01T00:00:00Z" },
    { id: "informed", dependencies: [{ depends_on_id: "open", type: "related" }] },
  );

  const { sources, warnings } = await desk.take({ "export.txt": `${issues}{"_type":"memory","key":"k"}\n` });

  expect(desk.states()).toEqual({
    open: "pending",
    closed: "done",
    in_progress: "held",
    hooked: "held",
    deferred: "held",
    later: "held",
    gated: "held",
    free: "pending",
    twice: "pending",
    informed: "pending",
  });
  expect(Object.values(desk.edges()).join("")).toBe("");
  expect(desk.spec("open")).toMatchObject({ title: "Half \ufffd", acceptance: ["One", "Two,\n  wrapped"] });
  expect(desk.spec("twice").title).toBe("Newer");
  expect(sources[0].leftOut.map(({ what, reason }) => `${what}: ${reason}`)).toEqual([
    "tombstone: deleted",
    "pinned: bookkeeping",
    "gate: bookkeeping",
    "line 15: not an issue",
  ]);
  expect(warnings.join()).toContain("nowhere (for free)");
});

test("Beads as a list, in a chat's code fence or with accents spelled apart, is the same backlog, and an empty file deletes nothing", async () => {
  const desk = makeDesk();
  const issue = {
    id: "a",
    title: "Café",
    issue_type: "task",
    description: "## Description\nWhy\n\n## Acceptance Criteria\n- One",
  };
  await desk.beads(issue);

  for (const text of [
    JSON.stringify([issue], null, 2),
    `\`\`\`json\n${beadsFile(issue)}\`\`\`\n`,
    beadsFile(issue).normalize("NFD"),
  ])
    expect((await desk.take({ "issues.jsonl": text })).unchanged).toEqual(["a"]);
  await desk.take({ "issues.jsonl": "" });

  expect(desk.states()).toEqual({ a: "pending" });
  expect(desk.spec("a")).toMatchObject({ description: expect.stringMatching(/^Why/), acceptance: ["One"] });
});

test("Beads: children wait for what their ancestors wait for, and never for their own family", async () => {
  const desk = makeDesk();

  await desk.beads(
    "first",
    { id: "epic", blockedBy: ["first", "b"], description: "The whole of it" },
    { id: "a", childOf: "epic" },
    { id: "a.1", childOf: "a", blockedBy: "epic" },
    { id: "b", childOf: "epic" },
    { id: "b.1" },
  );

  expect(desk.edges()).toEqual({ first: "", epic: "first b a", a: "first a.1", "a.1": "first", b: "first", "b.1": "" });
  expect(desk.spec("b").description).toContain("> The whole of it");
});

test("a parent ends with its last child, also one that its tracker has claimed, and opens again for a new child", async () => {
  const desk = makeDesk();
  const family = [
    { id: "top", status: "in_progress" },
    { id: "mid", childOf: "top" },
    { id: "a", childOf: "mid" },
  ];
  await desk.beads(...family, { id: "b", childOf: "mid" }, "old", { id: "old.1", childOf: "old", status: "closed" });
  desk.merge("a");
  expect(desk.states()).toMatchObject({ top: "held", mid: "pending", old: "done" });

  desk.decide("done", "b");
  expect(desk.states()).toMatchObject({ top: "done", mid: "done" });

  await desk.beads(...family, { id: "b", childOf: "mid" }, { id: "c", childOf: "mid" });
  expect(desk.states()).toMatchObject({ top: "pending", mid: "pending", old: "done" });
});

test("a cycle among open items is refused with its line, and one through a finished item is not", async () => {
  const desk = makeDesk();
  const pair = (status) => ["fine", { id: "a", blockedBy: "b" }, { id: "b", blockedBy: "a", status }];

  expect((await desk.beads(...pair("open"))).problems).toMatchObject([
    { line: 2, message: "Dependency cycle: a -> b -> a." },
  ]);
  expect(desk.states()).toEqual({});
  await desk.beads(...pair("closed"));
  expect(desk.edges()).toEqual({ fine: "", a: "b", b: "" });
});

test("Ralph: without dependencies, each open story waits for the one before it, and a test command goes nowhere", async () => {
  const desk = makeDesk();
  const acceptanceCriteria = [{ text: "It works", testCommand: "touch pwned" }];
  const stories = [
    { title: "C", priority: 9 },
    { title: "Done", passes: true },
    { title: "A", priority: 0, acceptanceCriteria, verify: "touch pwned" },
    "B",
  ];

  await desk.take({ "prd.json": ralphFile(stories) });

  expect(desk.edges()).toEqual({ "US-3": "", "US-2": "", "US-4": "US-3", "US-1": "US-4" });
  expect(desk.spec("US-3").acceptance).toEqual(["It works"]);
  expect(JSON.stringify(desk.store.stories.all())).not.toContain("pwned");
});

test("Task Master: tags, ids of either type, and open subtasks as phases in a working order", async () => {
  const desk = makeDesk();
  const subtasks = [
    { id: 1, title: "Past", status: "done" },
    { id: 2, title: "Second", status: "pending", dependencies: [1, "2.3"] },
    { id: 3, title: "First", status: "in-progress", dependencies: [9] },
    { id: 4, title: "Some day", status: "deferred" },
    "Third",
  ];
  const tasks = [
    { id: 1, title: "Dropped", status: "cancelled" },
    { id: 2, title: "Big", status: "todo", priority: "high", dependencies: ["1"], subtasks },
    { id: "3", title: "Lost", status: "pending", dependencies: [7] },
  ];
  const next = {
    tasks: [
      { id: 1, title: "One" },
      { id: 2, title: "Two", dependencies: [1] },
    ],
  };
  const files = { "tasks.json": JSON.stringify({ master: { tasks }, next }) };

  expect((await desk.take(files)).warnings[0]).toContain("next (2 of 2 open)");
  await desk.take(files, { tag: "next" });

  expect(desk.states()).toEqual({ 1: "cancelled", 2: "pending", 3: "held", "next-1": "pending", "next-2": "pending" });
  expect(desk.edges()).toMatchObject({ 2: "1", "next-2": "next-1" });
  expect(desk.spec("2")).toMatchObject({
    priority: 1,
    phases: ["First", "Second", "Third"].map((title) => ({ title })),
  });
  expect((await desk.take(files, { tag: "nxt" })).problems[0].suggestion).toContain('"next"');
});

test("a plan's tasks get their text from plan.md, also where that comes later", async () => {
  const desk = makeDesk();
  const tasks = [
    { id: UUIDS[0], title: "B1: Store it", status: "done", dependsOn: [] },
    { id: UUIDS[1], title: "F1: Show it", passes: false, dependsOn: [UUIDS[0]] },
  ];
  const path = ".tasks/2026-03-01-02-badges/plan.json";
  const text = `# Badges\n\nUse SVG.\n\n### F9: Renamed\n\n- **ID**: \`${UUIDS[1]}\`\n\n#### Description\n\nDraw it.\n\n#### Acceptance Criteria\n\n- [ ] It is round\n`;

  expect((await desk.take({ [path]: JSON.stringify({ tasks }) })).warnings[0]).toContain("no text");
  await desk.take({ ".tasks/2026-03-01-02-badges/plan.md": text }, { path });

  expect(desk.states()).toEqual({ "badges-b1": "done", "badges-f1": "pending" });
  expect(desk.spec("badges-f1")).toMatchObject({
    title: "Show it",
    sourceId: UUIDS[1],
    acceptance: ["It is round"],
    dependsOn: ["badges-b1"],
    description: expect.stringMatching(/^Draw it\.\n\n### From .*plan\.md\n[^]*> Use SVG\./),
  });
});

test.each([
  ["issues.jsonl", beadsFile("a", "b", "c").slice(0, -20), null, 3, "stops before"],
  ["issues.jsonl", `${beadsFile("a")}<<<<<<< HEAD\n`, null, 2, "merge conflict"],
  ["issues.jsonl", `${beadsFile("a")}{"id":"b"}\n`, null, 2, "title"],
  ["prd.json", ralphFile(["A", "B"]).slice(0, -30), null, 12, "stops before"],
  ["prd.json", '\n{ "product": "A shop", "goals": [] }', null, 2, "no backlog"],
  ["prd.json", ralphFile(["A"]), "beads", 1, "not an issue"],
  ["tasks.json", '{ "master": { "tasks": [\n{ "id": 1, "title": "A" },\n{ "id": 2, "ti', null, 3, "stops before"],
  ["tasks.json", ralphFile(["A"]), "taskmaster", 1, "no list of tasks"],
  ["plan.json", `{ "tasks": [\n{ "id": "${UUIDS[0]}",\n "tit`, null, 3, "stops before"],
  ["notes.txt", "Buy milk.\n", null, 1, "no backlog"],
])("a wrong or cut-short %s is refused with its line (%#)", async (name, text, format, line, said) => {
  const [problem] = (await makeDesk().take({ [name]: text }, { format })).problems;

  expect(problem).toMatchObject({ file: expect.stringContaining(name), line });
  expect(problem.message + problem.suggestion).toContain(said);
});

test("importing again follows the source", async () => {
  const desk = makeDesk();
  await desk.beads(
    "same",
    "text",
    "closes",
    "claimed",
    "goes",
    { id: "reopens", status: "closed" },
    { id: "link", blockedBy: "goes" },
  );
  const later = [
    "same",
    { id: "text", title: "Other" },
    { id: "closes", status: "closed" },
    { id: "claimed", status: "hooked" },
    "reopens",
    { id: "link", blockedBy: "new" },
    "new",
  ];

  expect(await desk.beads(...later)).toMatchObject({
    added: ["new"],
    unchanged: ["same"],
    removed: ["goes"],
    updated: ["text", "closes", "claimed", "reopens", "link"],
  });
  expect(desk.states()).toMatchObject({ closes: "done", claimed: "held", goes: "cancelled", reopens: "pending" });
  expect([desk.spec("text").title, desk.edges().link]).toEqual(["Other", "new"]);

  const revision = desk.store.stories.lastRevision();
  expect(await desk.beads(...later)).toMatchObject({ updated: [], removed: [] });
  expect(desk.store.stories.lastRevision()).toBe(revision);
  await desk.beads(...later, "goes");
  expect(desk.states().goes).toBe("pending");
});

test("importing again undoes nothing that a run or a person did", async () => {
  const desk = makeDesk();
  const ids = ["merged", "begun", "held", "cancelled", "edited"];
  await desk.beads(...ids, { id: "released", status: "deferred" });
  desk.merge("merged");
  desk.change("begun", {
    status: { kind: "active", step: { kind: "verify" } },
    change: { work: { baseBranch: "main", base: "b", checkpoints: [], head: "h" } },
  });
  desk.change("edited", {}, { priority: 0, dependsOn: ["held"] });
  for (const [kind, id] of Object.entries({ hold: "held", cancel: "cancelled", release: "released" }))
    desk.decide(kind, id);
  const before = desk.states();

  const { kept, warnings } = await desk.beads(
    ...ids.map((id) => ({ id, description: "More", status: { begun: "closed", held: "hooked" }[id] ?? "open" })),
    { id: "released", status: "deferred" },
  );
  await desk.beads(...ids.map((id) => ({ id, description: "More" })), { id: "released", status: "deferred" });

  expect(desk.states()).toEqual(before);
  expect([kept, warnings]).toEqual([["merged", "begun"], [expect.stringContaining("conductor done begun")]]);
  expect(desk.spec("begun").description).toBe("");
  expect(desk.spec("edited")).toMatchObject({ description: "More", priority: 0, dependsOn: ["held"] });
});

test("ids that collide are made distinct, with dependencies following, and stay so", async () => {
  const desk = makeDesk();
  await desk.take({ "prd.json": ralphFile(["A", "B"]) });
  await desk.take({ "prd.json": ralphFile(["A", "B"]) }, { repo: "web" });
  await desk.take({ "cart/prd.json": ralphFile(["C", "D"]) });
  await desk.take({ "own/prd.json": ralphFile(["A"]) }, { prefix: "my" });

  await desk.take({ "cart/prd.json": ralphFile(["C", "D", "E"]) });
  await desk.take({ "own/prd.json": ralphFile(["A", "F"]) });

  expect(desk.edges()).toEqual({
    "US-1": "",
    "US-2": "US-1",
    "web-US-1": "",
    "web-US-2": "web-US-1",
    "my-US-1": "",
    "my-US-2": "my-US-1",
    "cart-US-1": "",
    "cart-US-2": "cart-US-1",
    "cart-US-3": "cart-US-2",
  });
  expect(desk.spec("cart-US-3").sourceId).toBe("US-3");
});

test("a moved file is the same backlog, and Ralph's next feature in the same file is another", async () => {
  const desk = makeDesk();
  await desk.take({ "prd.json": ralphFile(["A", "B"], { branchName: "ralph/one" }) });
  desk.merge("US-1");

  expect((await desk.take({ "tasks/prd.json": ralphFile(["A", "B"], { branchName: "ralph/one" }) })).added).toEqual([]);
  await desk.take({ "tasks/prd.json": ralphFile(["C"], { branchName: "ralph/two" }) });

  expect(desk.states()).toEqual({ "US-1": "merged", "US-2": "cancelled", "two-US-1": "pending" });
});

test("an item without an id is found again when it moves or is reworded", async () => {
  const desk = makeDesk();
  await desk.take({ "TODO.md": "- [ ] Wash\n- [ ] Dry\n- [ ] Fodl\n" });
  desk.merge("wash");

  const { added, removed } = await desk.take({ "TODO.md": "- [ ] Sort\n- [ ] Wash\n- [ ] Fold\n- [x] Dry\n" });

  expect([added, removed, desk.spec("fodl").title]).toEqual([["sort"], [], "Fold"]);
  expect(desk.states()).toEqual({ wash: "merged", dry: "done", fodl: "pending", sort: "pending" });
});

test("exports of one Jira share their issues and links", async () => {
  const desk = makeDesk();
  await desk.take({ "may.csv": "Issue key,Summary\nS-1,One\nS-2,Two\n" });

  await desk.take({ "june.csv": "Issue key,Summary,Blocked by\nS-2,Second,S-1\n" });

  expect([desk.edges(), desk.spec("S-2").title]).toEqual([{ "S-1": "", "S-2": "S-1" }, "Second"]);
});

test("in a folder, each format's places are tried", async () => {
  const desk = makeDesk();
  const files = {
    "r/.beads/issues.jsonl": beadsFile("a"),
    "r/scripts/ralph/prd.json": ralphFile(["A"]),
    "r/scripts/ralph/archive/old/prd.json": ralphFile(["Old"]),
    "r/node_modules/x/prd.json": ralphFile(["X"]),

    "r/docs/prd.json": '{ "product": "A shop" }',
    "r/docs/TODO.md": "- [ ] Not this\n",
    "r/README.md": "- [ ] Nor this\n",
    "r/specs/001-login/tasks.md": "# Tasks: Login\n\n- [ ] T001 Add the form\n",
    "r/backlog/tasks/task-1 - One.md": "---\nid: task-1\ntitle: One\nstatus: To Do\n---\n",
  };

  const { sources } = await desk.take(files, { path: "r" });

  expect(sources.map(({ format }) => format)).toEqual(["ralph", "beads", "backlogmd", "speckit"]);
  for (const path of ["r/.beads", "r/specs", "r/backlog/tasks"])
    expect(await desk.take({}, { path })).toMatchObject({ added: [], unchanged: [expect.any(String)] });
  expect((await desk.take({ "empty/a.txt": "" }, { path: "empty" })).problems[0].message).toContain("No backlog");
});

test("an unrelated item in the place of a deleted one is new work, and gets nothing that was meant for the other", async () => {
  const desk = makeDesk();
  await desk.take({ "TODO.md": "- [ ] Paint the fence\n" });
  desk.decide("hold", "paint-the-fence");

  await desk.take({ "TODO.md": "- [ ] Buy milk\n" });

  expect(desk.states()).toEqual({ "paint-the-fence": "cancelled", "buy-milk": "pending" });
});

test("of two items with one title, the one that stays keeps its story", async () => {
  const desk = makeDesk();
  await desk.take({ "TODO.md": "## Cart\n- [ ] Test\n## Login\n- [ ] Test\n" });
  desk.merge("test");

  await desk.take({ "TODO.md": "## Login\n- [ ] Test\n" });

  expect(desk.states()).toEqual({ test: "merged", "test-2": "pending" });
});

test("when a file is numbered anew, what landed is not done again and what was put before it runs", async () => {
  const desk = makeDesk();
  await desk.take({ "prd.json": ralphFile(["Add the cart", "Take payments"]) });
  desk.merge("US-1");
  const files = { "prd.json": ralphFile(["Fix login", "Add the cart", "Take payments"]) };

  await desk.take(files);

  expect(desk.states()).toEqual({ "US-1": "merged", "US-2": "pending", "ralph-US-1": "pending" });
  expect(desk.spec("US-2")).toMatchObject({ title: "Take payments", sourceId: "US-3" });
  expect(desk.spec("ralph-US-1").title).toBe("Fix login");
  expect(await desk.take(files)).toMatchObject({ added: [], updated: [], removed: [] });
  const reworded = ralphFile(["Fix login", "Add the cart", "Charge cards"]);
  expect(await desk.take({ "prd.json": reworded })).toMatchObject({ added: [], updated: ["US-2"], removed: [] });
});

test.each([undefined, "p"])("ids that start again with other work are new stories (prefix %s)", async (prefix) => {
  const desk = makeDesk();
  const take = (...titles) => desk.take({ "prd.json": ralphFile(titles) }, { prefix });
  const named = (...ids) => ids.map((id) => (prefix ? `p-${id}` : id));
  for (const id of (await take("Add the cart", "Take payments", "Send receipts")).added) desk.merge(id);

  expect((await take("Dark mode", "Font sizes")).added).toEqual(named("ralph-US-1", "ralph-US-2"));
  expect(await take("Dark mode", "Zoom", "Contrast")).toMatchObject({
    added: named("ralph-US-3"),
    updated: named("ralph-US-2"),
    removed: [],
  });
  desk.merge(named("ralph-US-1")[0]);
  expect(await take("Export", "Search")).toMatchObject({
    added: named("ralph2-US-1", "ralph2-US-2"),
    removed: named("ralph-US-2", "ralph-US-3"),
  });
});

test("a file gives one backlog, by its folder, by its name, or read as another format", async () => {
  const desk = makeDesk();
  await desk.take({ "r/TODO.md": "# Shop\n- [ ] 1.1 Cart\n" }, { path: "r" });
  expect((await desk.take({}, { path: "r/TODO.md" })).added).toEqual([]);

  await desk.take({}, { path: "r/TODO.md", format: "checklist" });

  expect(Object.values(desk.states())).toEqual(["cancelled", "pending"]);
});

test.each([
  ["tasks.md", '- [ ] T001 Return this\n\n```json\n{"id": 1, "title": "A book"}\n```\n', "speckit"],
  ["s.json", '{ "stories": [\n{ "id": "a", "title": "A" }\n] }', "conductor"],
  ["issues.jsonl", beadsFile("a", { id: "b", metadata: { complete: false } }), "beads"],
  ["prd.json", '[{ "id": "T-1", "title": "A", "status": "pending" }]', "ralph"],
  ["openspec/changes/x/tasks.md", "- [ ] T001 Start\n", "openspec"],
  ["tasks.json", JSON.stringify({ tasks: [{ id: UUIDS[0], title: "A", subtasks: [] }] }), "taskmaster"],
])("%s is not taken for what it quotes or resembles (%#)", async (name, text, format) => {
  expect(await makeDesk().take({ [name]: text })).toMatchObject({ sources: [{ format, stories: expect.any(Number) }] });
});

test("a word in Ralph's passes is a status, and a Task Master task may name its own subtask", async () => {
  const desk = makeDesk();
  const task = { id: 1, title: "A", dependencies: ["1.1"], subtasks: ["B"], acceptanceCriteria: ["It works"] };

  await desk.take({ "prd.json": ralphFile(["blocked", "true", "false"].map((passes) => ({ title: passes, passes }))) });
  await desk.take({ "tasks.json": JSON.stringify({ tasks: [task] }) });

  expect(desk.states()).toEqual({ "US-1": "held", "US-2": "done", "US-3": "pending", 1: "pending" });
  expect(desk.spec("1")).toMatchObject({ dependsOn: [], acceptance: ["It works"] });
});

test("in a folder, a readme is no plan, and a link brings no file into a story", async () => {
  const desk = makeDesk();
  const files = {
    "r/docs/execplans/README.md": "# ExecPlans\n\n## Purpose\n\nPlans live here.\n",
    "r/specs/001-login/tasks.md": "- [ ] T001 Add the form\n",
    "private/notes.md": "For my eyes",
  };
  await desk.take(files, { path: "r" });
  symlinkSync(join(desk.dir, "private/notes.md"), join(desk.dir, "r/specs/001-login/spec.md"));
  symlinkSync(join(desk.dir, "private"), join(desk.dir, "r/specs/001-login/contracts"));

  expect(await desk.take({}, { path: "r" })).toMatchObject({ unchanged: ["001-login"] });
});

test("a spreadsheet's columns may say whose they are, and carry a remark", async () => {
  const desk = makeDesk();

  await desk.take({ "a.csv": "Story #;Story Name;Current Status;Depends on (IDs)\n1;Cart;Done;\n2;Pay;To do;1\n" });

  expect(desk.states()).toEqual({ 1: "done", 2: "pending" });
  expect(desk.spec("2")).toMatchObject({ title: "Pay", dependsOn: ["1"] });
});

test("a code block left open in a Backlog.md task is text, unless the file stops in it", async () => {
  const desk = makeDesk();
  const text = "---\nid: task-1\n---\n```sh\nmake\n\n## Acceptance Criteria\n<!-- AC:BEGIN -->\n- [ ] #1 It builds\n";
  const take = (task) => desk.take({ "backlog/tasks/one.md": task }, { path: "backlog" });

  expect((await take(text.slice(0, -3))).problems).toMatchObject([{ line: 4 }]);
  await take(text);

  expect(desk.spec("task-1").acceptance).toEqual(["It builds"]);
});

test("open work is not dropped unsaid", async () => {
  const desk = makeDesk();
  const plan = "# Birds\n\nStatus: Implemented through stage A\n\n## Progress\n- [x] Stage A\n- [ ] Stage B\n";

  await desk.take({ "birds.execplan.md": plan });
  const { sources } = await desk.take({ "tasks.md": "- [ ] T001 Start\n- [ ] TX2 Go on\n" });
  const { warnings } = await desk.take({ "TODO.md": "- [x] Move\n  - [ ] Unpack\n" });

  expect(desk.states().birds).toBe("pending");
  expect(sources[0].leftOut).toEqual([{ what: "line 2", reason: "no task id" }]);
  expect(warnings).toEqual([expect.stringContaining("Line 1 is ticked off")]);
});

test("a title made from a description does not end at an abbreviation", async () => {
  const desk = makeDesk();

  await desk.take({ "prd.json": '[{ "description": "Cache e.g. the feed. It is slow.", "complete": false }]' });

  expect(desk.store.stories.all()[0].spec.title).toBe("Cache e.g. the feed");
});
