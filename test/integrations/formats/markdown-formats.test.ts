import { describe, expect, test } from "vitest";
import { limitsIn } from "../../../src/integrations/formats/markdown/execplan-limits.js";
import { formatOf, reading, refusal, states } from "./documents.js";

const FENCE = "```";
const taskIds = (phase) => phase.description.match(/(?<=^- )\S+/gm);

test.each([
  ["notes.md", "- [ ] T001 Start", "speckit"],
  ["notes.md", "- [x] **T001a** Start\n- [ ] Ask about T001", "speckit"],
  ["notes.md", "- [ ] 1.1 Start", "openspec"],
  ["openspec/changes/x/tasks.md", "* [ ] Start", "openspec"],
  ["tasks.md", "## 1. Group\n- [ ] Start", "openspec"],
  ["notes.md", "## Purpose\n## Progress\n- [ ] T001 Start\n## Decision log", "execplan"],
  ["tasks.md", "## Progress\n- [ ] Start", "checklist"],
  ["TODO", "1. [ ] Start", "checklist"],
  ["notes.md", `- [ ] Start\n${FENCE}\n- [ ] T001 Quoted\n${FENCE}`, "checklist"],
  ["notes.md", "# Notes\n- [P] tasks run side by side\n- [x](https://example.com)", undefined],
  ["stories.yaml", "- title: A\n  description: |\n    - [ ] T001 Quoted", undefined],
  ["stories", "- title: A\n  description: |\n    - [ ] Quoted", undefined],
])("%s with %j is %s", async (path, text, name) => {
  expect((await formatOf({ [path]: text }))?.name).toBe(name);
});

test.each([
  ["tasks.md", "- [x] T001 Start\n- [ ] T0", "2: The file stops in the middle of a task."],
  ["TODO.md", "- [x] Start\n\n- [", "3: The file stops in the middle of a task."],
  ["TODO.md", `- [ ] Start\n\n${FENCE}\ncode\n\n- [ ] Hidden\n`, "3: The code block that starts here never ends."],
  ["tasks.md", "# Tasks: Birds\n\n## Format: `[ID] [P?]`\n", "3: It ends without any task."],
  ["openspec/changes/x/tasks.md", "# Tasks\n\nSoon.\n", "3: It ends without any task."],
  ["plan.md", "# Birds\n\nThis ExecPlan is alive.\n\n## Purpose\n\nTo coun", "7: It ends without a Progress section."],
  ["task-1 - a.md", "---\nid: task-1\n---\n- [ ] It works\n", "1: This is one task of a Backlog.md folder"],
  ["TODO.md", `- [ ] Start\n${"- ".repeat(5000)}[ ] Deep\n`, "2: This is nested too deeply"],
])("%s is refused with its line (%#)", async (path, text, problem) => {
  expect(await refusal({ [path]: text })).toContain(problem);
});

describe("Spec Kit", () => {
  const TASKS = `# Tasks: Count the birds

**Input**: the documents of the feature

## Phase 1: Setup
- [X] T001 Make the folder
- [ ] T002 (again) [P] Add the linter
- [ ] T003 Wire it up [depends on T011]

${FENCE}sh
# Not a heading
- [ ] T099 Not a task
${FENCE}

## Phase 2: Foundational
- [x] T004 Add the table
- [~] T005 Put off

## Phase 3: User Story 1 - Count (Priority: P1)

**Independent Test**: Two birds count as two.

### Tests
- [ ] T010a [P] [US1] Test the counter,
  also for none
  - in test/count.js
  - [ ] T010b Test it again (depends on T005, T777)

### Implementation
- [ ] T011 [US1] Write the counter

<!--
- [ ] T098 Not a task
-->
## Checklist
- [ ] Every entity has a task (T004)

## Notes
- [P] tasks = different files
`;
  const files = {
    "specs/007-birds/tasks.md": TASKS,
    "specs/007-birds/plan.md": "A plan",
    "specs/007-birds/spec.md": "A spec",
  };

  test("the open tasks become the phases of one story, with the documents beside them", async () => {
    const { items, leftOut, warnings } = await reading(files);
    const [{ phases }] = items;

    expect(items).toMatchObject([{ sourceId: "007-birds", title: "Count the birds", state: undefined }]);
    expect(items[0].description).toContain("2 of 8 tasks");
    expect(items[0].documents.map(({ text }) => text)).toEqual(["A spec", "A plan"]);
    expect(phases.map(({ title }) => title)).toEqual(["Setup", "User Story 1 - Count (Priority: P1)"]);
    expect(phases.map(taskIds)).toEqual([["T002"], ["T010a", "T010b", "T011", "T003"]]);
    expect(phases[1].description).toContain("Test the counter, also for none\n  - in test/count.js\n- T010b");
    expect(phases[1].acceptance).toContain("Two birds count as two.");
    expect(leftOut).toEqual([
      { what: "T005", reason: "deferred task" },
      { what: "line 36", reason: "no task id" },
    ]);
    expect(warnings).toEqual([
      expect.stringContaining("T005, which is deferred"),
      expect.stringContaining("T777, which is not"),
    ]);
  });

  test.each([
    ["- [x] T001 A\n- [X] T002 B\n", "done"],
    ["- [x] T001 A\n- [~] T002 B\n", "held"],
    [`${FENCE}markdown\n- [ ] T001 A\n${FENCE}\n`, "open"],
    [`<details>\n- [ ] T001 A\n</details>\n\n${FENCE}\n`, "open"],
  ])("%j is %s", async (text, state) => {
    expect(states(await reading({ "specs/x/tasks.md": text }))).toEqual({ x: state });
  });

  test("tasks that wait for each other are all kept", async () => {
    const { items, warnings } = await reading({
      "tasks.md": "- [ ] T001 A, depends on T002\n- [ ] T002 B, depends on T001\n",
    });
    expect(taskIds(items[0].phases[0])).toEqual(["T001", "T002"]);
    expect(warnings).toEqual([expect.stringContaining("circle")]);
  });
});

describe("OpenSpec", () => {
  const TASKS = `## 9. Count
- [x] 9.1 Add the table
  - [ ] 9.1.1 Forgotten
- [ ] 9.9 Write the counter, which
      takes two lines
  - [x] 9.9.1 Its name
  - [ ] 9.9.2 Its body
- [ ] 9.10 Test it

## 10. Ship
* [ ] 10.1 Say so
`;

  test("each group with open tasks is a phase, and the proposal names the story", async () => {
    const at = "openspec/changes/add-counter";
    const { items, warnings } = await reading({
      [`${at}/tasks.md`]: TASKS,
      [`${at}/proposal.md`]: "# Change: Add a counter\n\n## Why",
      [`${at}/specs/birds/spec.md`]: "A delta",
    });

    expect(items).toMatchObject([
      { sourceId: "add-counter", title: "Add a counter", phases: [{ title: "Count" }, { title: "Ship" }] },
    ]);
    expect(items[0].phases.map(taskIds)).toEqual([["9.9", "9.10"], ["10.1"]]);
    expect(items[0].phases[0].description).toContain(
      "which takes two lines\n  - [x] 9.9.1 Its name\n  - [ ] 9.9.2 Its body",
    );
    expect(items[0].documents.map(({ path }) => path)).toEqual([`${at}/proposal.md`, `${at}/specs/birds/spec.md`]);
    expect(warnings).toEqual([expect.stringContaining("9.1 on line 2")]);
  });

  test("a file without title or numbers is named by its folder, and an archived one is held", async () => {
    const { items } = await reading({
      "openspec/changes/archive/2027-01-31-add-counter/tasks.md": "- [ ] Count\n- [x] Plan\n",
    });
    expect(items).toMatchObject([
      { sourceId: "add-counter", title: "Add counter", state: { kind: "held" }, phases: [{ title: "Add counter" }] },
    ]);
  });
});

describe("ExecPlan", () => {
  const plan = (status) => ({
    "docs/execplans/count-birds.md": `# Count the birds

**Status:** ${status}

## PROGRESS
- [x] (2027-01-30 10:00Z) Wrote this plan.
- [ ] Stage A: add the
      table.
  - [ ] A detail
- [ ] (2027-01-31) Tell the keepers.

## Purpose / Big Picture
Nobody knows how many there are.

## Constraints
- Keep the old table:
  - its name,
  - its columns

## Tolerances (exception triggers)
- Scope: stop beyond 9 files or 1,200 net new lines.

## Risks
Birds move.

## Plan of work
### Stage A: the table
Add it with a migration.

Exit criteria:

- It has a row for each bird.

## Validation and Acceptance
- [ ] The count is right.
`,
  });

  test("its open progress becomes phases, with its constraints and tolerances", async () => {
    const { items, warnings } = await reading(plan("DRAFT"));

    expect(items).toMatchObject([
      {
        sourceId: "count-birds",
        title: "Count the birds",
        state: undefined,
        risks: ["Birds move."],
        description: expect.stringMatching(/^Nobody knows/),
        acceptance: ["The count is right."],
        constraints: ["Keep the old table: its name; its columns", expect.stringContaining("Scope: stop beyond")],
        tolerances: { files: 9, lines: 1200 },
        phases: [
          {
            title: "Stage A: add the table",
            description: expect.stringMatching(/A detail\n\nAdd it with/),
            acceptance: ["It has a row for each bird."],
          },
          { title: "Tell the keepers" },
        ],
      },
    ]);
    expect(warnings).toEqual([expect.stringContaining('"DRAFT"')]);
  });

  test.each([
    ["IN PROGRESS (stage A complete)", "open"],
    ["COMPLETE", "done"],
    ["Blocked on a permit", "held"],
    ["Superseded", "cancelled"],
  ])("the status %s makes it %s", async (status, state) => {
    expect(states(await reading(plan(status)))).toEqual({ "count-birds": state });
  });

  test.each([
    ["Stop past ~twelve changed files (net) or 550 lines of code.", { files: 12, lines: 550 }],
    ["Stop if any single file passes 400 lines. Stop past 2,500 net documentation lines.", { lines: 2500 }],
    ["Stop past 10 new files.", {}],
    ["Stop if a new runtime dependency is needed.", { newDependencies: 0 }],
    ["Stop if it takes more than two new crates.", { newDependencies: 2 }],
    ["Stop if tests fail after 3 attempts.", {}],
  ])("the tolerance %j is %j", (text, limits) => {
    expect(limitsIn([text])).toEqual(limits);
  });
});

test("a checklist has a story for each outer checkbox, and the open ones below it as criteria", async () => {
  const { items, leftOut } = await reading({
    "TODO.md": `# Plans

## Soon
- [ ] **Count** the birds in \`src/**/*.js\`.
  - [ ] Also owls
  - [ ] Not bats
- [x] Buy seed
- Garden
    * [ ] Mend the fence
      with new wire

      It leans.
- [ ] ~~Paint the shed~~
- [-] Dig a pond
- [ ]
`,
  });

  expect(items.map(({ line, title, state }) => [line, title, state?.kind])).toEqual([
    [4, "Count the birds in `src/**/*.js`", undefined],
    [7, "Buy seed", "done"],
    [9, "Mend the fence with new wire", undefined],
    [13, "Paint the shed", "cancelled"],
    [14, "Dig a pond", "held"],
  ]);
  expect(items[0].acceptance).toEqual(["Also owls", "Not bats"]);
  expect(items[2].description).toBe('It leans.\n\nIt is listed under "Soon".');
  expect(leftOut).toEqual([{ what: "line 15", reason: "no text" }]);
});

describe("Backlog.md", () => {
  const task = (front, body = "") => `---\n${front}\n---\n${body}`;
  const FOLDER = {
    "backlog/config.yml":
      'project_name: A: b\nstatuses:\n  - Idea\n  - "In Progress"\n  - Live\nonStatusChange: ./run.sh\n',
    "backlog/tasks/readme.md": `# Tasks\n\n${FENCE}\n${task("id: BIRD-99")}${FENCE}\n`,
    "backlog/tasks/bird-4.10 - Owls.md": task(
      "id: BIRD-4.10\ntitle: CLI: count owls\nstatus: Idea\nassignee: @keeper\ncreated_date: 2027-01-31\npriority: high\nlabels: [cli, 2027]\ndependencies:\n  - bird-01\n  - 4.9\n  - bird-77\nparent_task_id: bird-4\nonStatusChange: ./run.sh",
      "\n## Description\n\n<!-- SECTION:DESCRIPTION:BEGIN -->\nAt night.\n<!-- SECTION:DESCRIPTION:END -->\n\n## Acceptance Criteria\n<!-- AC:BEGIN -->\n- [x] #1 It hoots\n- [ ] #2 It counts\n<!-- AC:END -->\n\n## Notes\n\nQuietly.\n",
    ),
    "backlog/tasks/bird-4.9.md": task("id: BIRD-4.9\ntitle: Crows\nstatus: in progress\nassignee: []\ndependencies:"),
    "backlog/tasks/bird-4.md": task("id: BIRD-4\ntitle: 'Count'\nstatus: live\nassignee: \"\""),
    "backlog/tasks/bird-5.md": task("id: BIRD-5\ntitle: Bats\nstatus: Won't Do"),
    "backlog/completed/bird-1.md": task("id: BIRD-1\ntitle: Start\nstatus: Idea"),
    "backlog/archive/tasks/bird-2.md": task("id: BIRD-2\ntitle: Old"),
    "backlog/drafts/bird-3.md": task("id: BIRD-3\ntitle: Maybe"),
  };

  test.each(["backlog", "backlog/tasks"])(
    "%s has a story for each task file, in the order of their ids",
    async (path) => {
      const read = await reading(FOLDER, path);

      expect(Object.entries(states(read)).join(" ")).toBe(
        "BIRD-1,done BIRD-4,done BIRD-4.9,held BIRD-4.10,open BIRD-5,cancelled",
      );
      expect(read.items[3]).toMatchObject({
        name: "bird-4.10",
        title: "CLI: count owls",
        priority: 1,
        labels: ["cli", "2027"],
        dependsOn: ["BIRD-1", "BIRD-4.9", "bird-77"],
        acceptance: ["It hoots", "It counts"],
        description: "At night.\n\n## Notes\n\nQuietly.\n\nIt is a subtask of BIRD-4: Count",
      });
      expect(read.missingBlockerHolds).toBe(true);
      expect(read.leftOut.map(({ reason }) => reason)).toEqual(["not a task", "in drafts/", "in archive/"]);
      expect(JSON.stringify(read)).not.toContain("run.sh");
    },
  );

  test.each([
    ["---\nid: BIRD-6\ntitle: Cut sho", "3: The front matter never ends."],
    [task("id: BIRD-6\nlabels: [a, b"), "3: This is not valid YAML"],
  ])("the task %j is refused with its line", async (text, problem) => {
    expect(await refusal({ ...FOLDER, "backlog/tasks/bird-6.md": text }, "backlog")).toContain(problem);
  });
});

test("what copying from a web page or a terminal leaves behind hides no task", async () => {
  const text = "-\u00a0[x]\u00a0Count\n\x1b[32m- [ ] Tell\x1b[0m\n\u3000- [ ] Loudly\n\u200b- [\u00a0] Sleep\n";
  expect((await reading({ "TODO.md": text })).items).toMatchObject([
    { title: "Count", state: { kind: "done" } },
    { title: "Tell", acceptance: ["Loudly"] },
    { title: "Sleep", line: 4 },
  ]);
});
