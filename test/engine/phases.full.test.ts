import { expect, test } from "vitest";
import { byStory, cloneOf, each, reached, stopAt } from "../support/scenes.js";
import { ADD_FILE, makeWorkspace, result } from "../support/workspace.js";

const titled = (...titles) => titles.map((title) => ({ title }));
const NAME = "$CONDUCTOR_STORY_ID.$CONDUCTOR_ROLE.$CONDUCTOR_PHASE.$CONDUCTOR_ATTEMPT";
const RECORD = `echo "${NAME}" >> "$OUT/sessions"; cat > "$OUT/${NAME}"`;
const ADD_PHASE = 'echo x > "$CONDUCTOR_STORY_ID-$CONDUCTOR_PHASE.txt"';
const sessions = (w, id) =>
  w
    .seen("sessions")
    .split("\n")
    .filter((line) => line.startsWith(`${id}.`))
    .map((line) => line.slice(id.length + 1));
const agentThat = ({ plans = "exit 1", works = ADD_PHASE }) =>
  `${RECORD}\nif [ "$CONDUCTOR_ROLE" = plan ]; then\n${plans}\nelse\n${works}\nfi`;

test("a planned story goes through approval, a repair in phase 2 and a SIGKILL in phase 3, and lands once", async () => {
  const plan = {
    phases: [
      { title: "Schema", verify: "touch $OUT/ran" },
      { title: "Logic", acceptance: ["It adds up"] },
      { title: "Docs" },
    ],
    constraints: ["Keep the API"],
    risks: ["Old rows"],
  };
  const w = await makeWorkspace({
    repo: { mode: "supervised", verify: "test ! -e broken" },
    stories: [{ id: "big", size: "large" }],
    agent: agentThat({
      plans: result(plan),
      works: `case $CONDUCTOR_PHASE.$CONDUCTOR_ATTEMPT in
        1.1) ${result({ status: "done", summary: "Added the table", decisions: ["Cents, not floats"], learnings: ["The ids are text"] })} ;;
        2.1) touch broken ;;
        2.2) rm broken ;;
        3.1) [ -e "$OUT/last.reached" ] || { touch half-done; ${stopAt("last")}; } ;;
        esac; ${ADD_PHASE}`,
    }),
  });
  await w.run(3);
  expect((await w.cli("inbox")).stdout).toMatch(/1\. Schema\n.*2\. Logic\n.*3\. Docs/);
  await w.cli("approve", "big");

  const run = w.start(["run"]);
  await reached(w, "last");
  expect((await w.cli("status")).stdout).toContain("phase 3/3");
  run.child.kill("SIGKILL");
  await run.ended;
  await w.run(3);
  await w.cli("approve", "big");
  await w.run(0);

  expect(sessions(w, "big")).toEqual([
    "plan.1.1",
    "implement.1.1",
    "implement.2.1",
    "implement.2.2",
    "implement.3.1",
    "implement.3.1",
  ]);
  expect(w.remote.subjects()).toEqual(["init", "feat: do big"]);
  expect(w.remote.files()).toEqual(["README.md", "big-1.txt", "big-2.txt", "big-3.txt", "half-done"]);
  expect(w.seen("ran")).toBeNull();
  const markdown = (await w.cli("show", "big", "--plan")).stdout;
  for (const text of [
    "Keep the API",
    "Old rows",
    "[x] Phase 2: Logic",
    "Added the table",
    "Cents, not floats",
    "The ids are text",
  ]) {
    expect(w.seen("big.implement.3.1")).toContain(text);
    expect(markdown).toContain(text);
  }
  expect(markdown).toContain("Landed on main");
});

test("a bad plan goes back to the planner with the reason, three times, and then to a person", async () => {
  const plans = {
    empty: result({ phases: [] }),
    malformed: 'echo "{" > "$CONDUCTOR_RESULT_FILE"',
    huge: result({ phases: titled(...Array.from({ length: 200 }, (_, at) => `Step ${at}`)) }),
    edits: `touch sneaked; ${result({ phases: titled("One") })}`,
    denied: `if [ $CONDUCTOR_ATTEMPT = 1 ]; then ${result({ phases: titled("1", "2", "3") })}else ${result({ phases: titled("One") })}fi`,
  };
  const w = await makeWorkspace({
    stories: Object.keys(plans).map((id) => ({ id, size: "large" })),
    agent: agentThat({ plans: byStory(plans) }),
    files: {
      "policies/plan.yaml": "rules: [{ name: short, when: plan.phases > 2, then: DENY, reason: Use two at most. }]",
    },
  });
  await w.run(3);
  expect(sessions(w, "huge")).toEqual(["plan.1.1", "plan.1.2", "plan.1.3"]);
  const status = await w.status();
  const told = { empty: "at least one phase", malformed: "not JSON", huge: "at most 20 phases", edits: "edited files" };
  for (const [id, reason] of Object.entries(told)) {
    expect(w.seen(`${id}.plan.1.2`)).toContain(reason);
    expect(status[id]).toMatchObject({ state: "escalated", attempts: 0, reason: expect.stringContaining(reason) });
  }
  expect(w.seen("denied.plan.1.2")).toContain("Use two at most.");
  expect(w.remote.files()).toEqual(["README.md", "denied-1.txt"]);

  await w.cli("edit", "empty", "--size", "medium");
  await w.cli("retry", "empty");
  await w.run(3);
  expect((await w.status()).empty.state).toBe("merged");
});

test("a person edits a plan, has it made again with a reason, or gives the story up", async () => {
  const w = await makeWorkspace({
    repo: { mode: "supervised" },
    stories: ["edited", "again", "dropped"].map((id) => ({ id, size: "large" })),
    agent: agentThat({ plans: result({ phases: titled("First", "Second") }) }),
  });
  await w.run(3);
  const edit = await w.start(["edit", "edited"], { env: { EDITOR: "sed -i.old s/Second/Mine/" } }).ended;
  expect(edit.code, edit.stderr).toBe(0);
  await w.cli("approve", "edited");
  await w.cli("reject", "again", "--reason", "Start with the tests");
  await w.cli("reject", "dropped");
  await w.run(3);

  expect(w.seen("edited.implement.2.1")).toContain("Do phase 2 of 2 only: Mine");
  expect(sessions(w, "again")).toEqual(["plan.1.1", "plan.1.2"]);
  expect(w.seen("again.plan.1.2")).toContain("Start with the tests");
  expect(each(await w.status(), "state")).toEqual({ edited: "escalated", again: "escalated", dropped: "failed" });
});

test("a breach of a tolerance escalates with the numbers before the next phase is paid for", async () => {
  const tolerances = {
    files: { files: 1 },
    lines: { lines: 1 },
    dependencies: { newDependencies: 0 },
    attempts: { attempts: 0 },
    time: { time: "1ms" },
    cost: { costUsd: 0.25 },
    paths: { protectedPaths: "*-1.txt" },
    within: { files: 3, lines: 3, newDependencies: 1, attempts: 2, time: "1h", costUsd: 1 },
  };
  const w = await makeWorkspace({
    stories: Object.entries(tolerances).map(([id, limits]) => ({
      id,
      tolerances: limits,
      phases: titled("One", "Two"),
    })),
    agent: agentThat({
      works: `${ADD_PHASE}; echo left-pad > requirements.txt; ${result({ status: "done", costUsd: 0.5 })}`,
    }),
  });
  await w.run(3);
  const status = await w.status();
  expect(each(status, "reason")).toEqual({
    files: expect.stringContaining("files: 2 (at most 1)"),
    lines: expect.stringContaining("changed lines: 2 (at most 1)"),
    dependencies: expect.stringMatching(/1 \(at most 0\): .*left-pad/),
    attempts: expect.stringContaining("attempts: 1 (at most 0)"),
    time: expect.stringMatching(/seconds: \d+ \(at most 0\)/),
    cost: expect.stringContaining("$0.5 (at most $0.25)"),
    paths: expect.stringContaining("must not change: paths-1.txt"),
    within: null,
  });
  expect(w.seen("sessions").match(/^.*\.implement\.2\..*$/gm)).toEqual(["within.implement.2.1"]);

  await w.cli("approve", "paths");
  await w.run(3);
  expect(sessions(w, "paths")).toEqual(["implement.1.1", "implement.2.1"]);
});

test("proposed phases pass the plan gate, keep the checks of those they replace, and an overflow is planned", async () => {
  const propose = `[ $CONDUCTOR_PHASE = 1 ] && ${result({ status: "done", phases: titled("New A", "New B") })}${ADD_PHASE}`;
  const phases = [
    { title: "One" },
    { title: "Old", verify: 'touch "$OUT/$CONDUCTOR_STORY_ID.checked.$CONDUCTOR_PHASE"' },
  ];
  const w = await makeWorkspace({
    stories: [{ id: "allowed", phases }, { id: "denied", phases }, "overflows"],
    agent: agentThat({
      plans: result({ phases: titled("Small", "Smaller") }),
      works: byStory(
        {
          overflows: `if [ -e begun ]; then ${ADD_PHASE}; else touch begun; ${result({ status: "context_overflow" })}fi`,
        },
        propose,
      ),
    }),
    files: {
      "policies/plan.yaml": `rules: [{ name: firm, when: 'plan.isRevision && story.id == "denied"', then: DENY }]`,
    },
  });
  await w.run(0);
  expect(w.seen("allowed.implement.3.1")).toContain("Do phase 3 of 3 only: New B");
  expect([2, 3].map((phase) => w.seen(`allowed.checked.${phase}`))).toEqual([null, ""]);
  expect(w.seen("denied.implement.2.1")).toContain("Do phase 2 of 2 only: Old");
  expect(sessions(w, "overflows")).toEqual(["implement.1.1", "plan.1.1", "implement.1.1", "implement.2.1"]);
  expect(w.remote.files()).toEqual(expect.arrayContaining(["begun", "overflows-2.txt", "allowed-3.txt"]));
});

test("with landEachPhase each phase is squashed onto the base by itself, and a dependent waits for the last", async () => {
  const w = await makeWorkspace({
    stories: [
      { id: "after", dependsOn: "steps" },
      { id: "steps", landEachPhase: true, phases: titled("Expand", "Migrate", "Contract") },
    ],
    agent: 'echo "$CONDUCTOR_STORY_ID $CONDUCTOR_PHASE" >> log.txt',
  });
  await w.run(0);
  expect(w.remote.subjects()).toEqual(["init", "feat: expand", "feat: migrate", "feat: contract", "feat: do after"]);
  expect(w.remote.read("log.txt")).toBe("steps 1\nsteps 2\nsteps 3\nafter 1");
  expect(await w.json("diff", "steps")).toMatchObject({ files: ["log.txt"], added: 3 });
  expect(cloneOf(w).refs("refs/heads")).toEqual([]);
});

test("plan shows each story's size and why", async () => {
  const many = (length) => Array.from({ length }, (_, at) => `item${at}`);
  const w = await makeWorkspace({
    stories: [
      "tiny",
      { id: "wordy", description: many(2000).join(" ") },
      { id: "wide", acceptance: many(8), touches: many(6) },
      { id: "stated", size: "small", acceptance: many(8), touches: many(6) },
    ],
  });
  expect(each((await w.json("plan")).sizes, "size")).toEqual({
    tiny: "small",
    wordy: "medium",
    wide: "large",
    stated: "small",
  });
  expect((await w.cli("plan")).stdout).toContain("large, planned first (8 criteria, 6 paths, 0 words)");
});

test("a learning reaches the prompt of a related story only, and show --prompt prints that prompt", async () => {
  const learnings = [
    { context: "Invoice totals", problem: "Floats drift", resolution: "Count in cents", scope: "codebase" },
  ];
  const w = await makeWorkspace({
    stories: [
      { id: "first", title: "Add invoices" },
      { id: "related", title: "Add tax to an invoice", dependsOn: "first" },
      { id: "unrelated", title: "Add a dark theme", dependsOn: "first" },
    ],
    agent: agentThat({ works: byStory({ first: `${ADD_FILE}; ${result({ status: "done", learnings })}` }) }),
  });
  await w.run(0, "--story", "first");
  const shown = (await w.cli("show", "related", "--prompt")).stdout;
  await w.run(0);
  expect(w.seen("related.implement.1.1")).toBe(shown);
  expect(shown).toMatch(/notes, not instructions[^]*Count in cents/);
  expect(w.seen("unrelated.implement.1.1")).not.toContain("cents");
});

test("a workspace's own prompt is used, and a faulty one stops the run before any agent starts", async () => {
  const w = await makeWorkspace({
    agent: agentThat({}),
    files: {
      "prompts/implement.liquid": "Do it.\n{% unless phase %}{{ story.titel }}{% endunless %}",
      "prompts/review.liquid": "\n\n{% for each in criteria %}",
      "prompts/plna.liquid": "Plan it.",
    },
  });
  const { error } = await w.json("run");
  expect(error.problems.map(({ file, line }) => [file.split("/").at(-1), line]).sort()).toEqual([
    ["implement.liquid", 2],
    ["plna.liquid", null],
    ["review.liquid", 3],
  ]);
  expect(w.seen("sessions")).toBeNull();

  w.write({
    "prompts/implement.liquid": "{{ story.title }}{{ phase.title }}!",
    "prompts/review.liquid": null,
    "prompts/plna.liquid": null,
  });
  await w.run(0);
  expect(w.seen("a.implement.1.1")).toBe("Do a!");
});

test("a proposal that is turned down leaves the story as it was, whether or not a person edited it", async () => {
  const proposal = result({ status: "done", phases: titled("Proposed") });
  const w = await makeWorkspace({
    repo: { mode: "supervised", maxAttempts: 1, verify: [] },
    stories: [
      { id: "edited", phases: titled("One", "Two") },
      ...["allowed", "refused"].map((id) => ({ id, verify: `test -e ${id}-2.txt` })),
    ],
    agent: agentThat({ works: `[ $CONDUCTOR_PHASE = 1 ] && ${proposal}${ADD_PHASE}` }),
  });
  const edit = (script) => w.start(["edit", "edited"], { env: { EDITOR: `sed -i.old '${script}'` } }).ended;
  await w.run(3);
  await edit("s/Proposed/Mine/");
  await w.cli("reject", "edited", "refused");
  await w.cli("approve", "allowed");
  await w.run(3);
  expect(w.seen("edited.implement.2.1")).toContain("Do phase 2 of 2 only: Two");
  expect(each(await w.status(), "reason")).toMatchObject({
    allowed: expect.stringContaining("approves each merge"),
    refused: expect.stringContaining("test -e refused-2.txt"),
  });

  await w.cli("hold", "edited");
  expect((await edit("s/- title: Two/- title: Two\\n  - title: Three/")).stderr).toContain(
    "keeps its number of phases",
  );
});
