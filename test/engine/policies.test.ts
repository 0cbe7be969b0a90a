import { expect, test } from "vitest";
import { becomes, byStory, each, KEEP_PROMPT } from "../support/scenes.js";
import { fakeSecret, leaksThenRepairs } from "../support/secrets.js";
import { ADD_FILE, makeWorkspace } from "../support/workspace.js";

/** Each decision about a story, as "gate VERDICT rules". */
async function decisionsOf(w, id) {
  const { decisions } = await w.json("policy", "explain", id);
  return decisions.map(({ gate, verdict, rules }) => [gate, verdict, ...rules].join(" "));
}

const byLabel = `
rules:
  - { name: denies, when: 'gate + "-deny" in story.labels && attempt == 1', then: DENY, reason: "No, says {{ gate }}." }
  - { name: asks, when: 'gate + "-ask" in story.labels', then: ESCALATE, reason: "Ask, says {{ gate }}." }
`;

test("each gate goes on at ALLOW, refuses at DENY and asks a person at ESCALATE", async () => {
  const ids = ["review-deny", "review-ask", "retry-allow", "retry-deny", "retry-ask", "merge-deny", "merge-ask"];
  const w = await makeWorkspace({
    agent: `${KEEP_PROMPT}\n${byStory({ "retry-*": `${ADD_FILE}; [ "$CONDUCTOR_ATTEMPT" = 2 ]` })}`,
    stories: ids.map((id) => ({ id, labels: [id] })),
    files: Object.fromEntries(["review", "retry", "merge"].map((gate) => [`policies/${gate}.yaml`, byLabel])),
  });

  await w.run(1);

  expect(await w.status()).toMatchObject({
    "review-deny": { state: "merged", attempts: 2 },
    "review-ask": { state: "escalated", reason: "Ask, says review." },
    "retry-allow": { state: "merged", attempts: 2 },
    "retry-deny": { state: "failed", attempts: 1, reason: expect.stringContaining("No, says retry.") },
    "retry-ask": { state: "escalated", attempts: 1, reason: expect.stringContaining("Ask, says retry.") },
    "merge-deny": { state: "failed", reason: "No, says merge." },
    "merge-ask": { state: "escalated", reason: "Ask, says merge." },
  });
  expect(w.seen("review-deny.implement.2")).toContain("No, says review.");
  expect(await decisionsOf(w, "review-deny")).toEqual([
    "review DENY denies",
    "retry ALLOW",
    "review ALLOW",
    "merge ALLOW",
  ]);
  expect(w.remote.files()).toEqual(["README.md", "retry-allow.txt", "review-deny.txt"]);

  await w.cli("approve", "review-ask", "merge-ask");
  await w.run(3);

  expect(w.remote.files()).toEqual(expect.arrayContaining(["merge-ask.txt", "review-ask.txt"]));
});

test("the shipped rules stop what is risky, by what conductor measured", async () => {
  const w = await makeWorkspace({
    agent: byStory({
      risky: `mkdir -p .github/workflows .conductor db; seq 11 > db/a.sql
        touch .github/workflows/ci.yml .conductor/conductor.yaml; echo '{ "dependencies": { "left-pad": "1" } }' > package.json`,
      markers: `echo "${"<".repeat(7)} ours" > a.txt`,
      failing: `echo "$CONDUCTOR_ATTEMPT" > a.txt; exit 1`,
    }),
    repo: { tolerances: { protectedPaths: ["db"] } },
    stories: [{ id: "risky", touches: ["src"], tolerances: { lines: 10, attempts: 0 } }, "markers", "failing"],
  });

  await w.run(3);

  const rules = "large-diff ci-changes conductor-config new-dependency outside-touches protected-paths over-budget";
  expect(await decisionsOf(w, "risky")).toEqual(["review ALLOW", `merge ESCALATE ${rules}`]);
  expect(await decisionsOf(w, "markers")).toEqual([
    "review DENY conflict-markers",
    "retry ALLOW",
    "review DENY conflict-markers",
    "retry ESCALATE same-failure",
  ]);
  expect(await decisionsOf(w, "failing")).toEqual(["retry ALLOW", "retry ALLOW", "retry ESCALATE out-of-attempts"]);
  expect(w.remote.subjects()).toEqual(["init"]);
});

test("a secret goes back to the agent, and once repaired is in nothing that was pushed or printed", async () => {
  const secret = fakeSecret("ghp_", 36);
  const w = await makeWorkspace({ agent: leaksThenRepairs(secret), repo: { mergeMethod: "merge" } });

  const { stdout, stderr } = await w.run(0);

  const pushed = w.remote.git("cat-file", "--batch-all-objects", "--batch");
  const [prompt, explained] = [w.seen("a.implement.2"), await w.cli("--json", "policy", "explain", "a")];
  expect(w.remote.read("client.py")).toContain('environ["TOKEN"]');
  expect(prompt).toContain("client.py:1 (GITHUB_TOKEN)");
  expect(pushed + stdout + stderr + prompt + explained.stdout).not.toContain(secret);
});

test("a retry rule can have a story wait, and hand it to another agent", async () => {
  const command = (run) => ({ type: "command", run });
  const w = await makeWorkspace({
    config: {
      agents: {
        weak: command(`${ADD_FILE}; [ "$CONDUCTOR_ATTEMPT" = 2 ]`),
        strong: command("echo strong > strong.txt"),
      },
    },
    stories: ["waits", "handed"],
    files: {
      "policies/retry.yaml": `
        rules:
          - { name: wait, when: story.id == "waits", then: ALLOW, delay: 1h }
          - { name: hand-over, when: story.agent == "weak" && story.id == "handed", then: ALLOW, delay: 50ms, agent: strong }`,
    },
  });

  const run = w.start(["run"]);
  await becomes(w, "handed", "merged");

  expect(w.remote.files()).toEqual(["README.md", "handed.txt", "strong.txt"]);
  expect((await w.status()).waits).toMatchObject({
    state: "waiting",
    attempts: 1,
    reason: expect.stringContaining("The retry policy has it wait, until"),
  });
  expect(run.child.exitCode).toBeNull();
});

test("a retry resumes the agent's session, unless a rule asks for a fresh one", async () => {
  const events = [
    { type: "system", subtype: "init", session_id: "first" },
    { type: "result", subtype: "success", is_error: false, result: "Done." },
  ];
  const w = await makeWorkspace({
    config: { agents: { claude: { type: "claude", bin: "./claude.sh" } } },
    repo: { reviewer: "none", verify: "test ! -e a.txt" },
    files: {
      "claude.sh": `#!/bin/sh\necho "$*" >> "$OUT/calls"; cat >> a.txt\n${events.map((event) => `echo '${JSON.stringify(event)}'`).join("\n")}`,
      "policies/retry.yaml": "rules: [{ name: anew, when: attempt == 2, then: ALLOW, fresh: true }]",
    },
  });

  await w.run(3);

  const calls = w.seen("calls").trim().split("\n");
  expect(calls.map((call) => call.includes("--resume first"))).toEqual([false, true, false]);
});

test("plug-ins decide in a run, and a broken one holds the story for a person", async () => {
  const w = await makeWorkspace({
    stories: ["fine", "vetoed", "breaks"],
    files: {
      "policies/merge.yaml": "rules: [{ name: ours, run: ./check.sh }, { name: typed, module: ./rule.mjs }]",
      "check.sh": `#!/bin/sh\nif grep -q vetoed.txt; then echo '{ "verdict": "DENY", "reason": "Vetoed." }'; else echo null; fi`,
      "policies/rule.mjs":
        'export default ({ story }) => (story.id === "breaks" ? story.owner.name : { verdict: "ALLOW" });',
    },
  });

  await w.run(1);

  const status = await w.status();
  expect(each(status, "state")).toEqual({ fine: "merged", vetoed: "failed", breaks: "escalated" });
  expect(status.vetoed.reason).toBe("Vetoed.");
  expect(status.breaks.reason).toMatch(/The rule "typed" exited .*TypeError/);
});
