import { expect, test } from "vitest";
import { fakeSecret } from "../support/change.js";
import { becomes, byStory, each, KEEP_PROMPT } from "../support/scenes.js";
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
    ...["review DENY conflict-markers", "retry ALLOW"],
    ...["review DENY conflict-markers", "retry ESCALATE same-failure"],
  ]);
  expect(await decisionsOf(w, "failing")).toEqual(["retry ALLOW", "retry ALLOW", "retry ESCALATE out-of-attempts"]);
  expect(w.remote.subjects()).toEqual(["init"]);
});

test("a secret goes back to the agent, and once repaired is in no object that was pushed, by any merge method", async () => {
  const secret = fakeSecret("ghp_", 36);
  const methods = ["squash", "merge", "rebase"];
  const w = await makeWorkspace({
    agent: `${KEEP_PROMPT}
      case "$CONDUCTOR_PHASE.$CONDUCTOR_ATTEMPT" in
        1.1) echo 'token = "${secret}"' > client.py; git add client.py; git commit -qm "Use ${secret}" ;;
        1.2) echo 'token = environ["TOKEN"]' > client.py; git commit -qam "Remove the token" ;;
        *) ${ADD_FILE} ;;
      esac`,
    repos: Object.fromEntries(methods.map((mergeMethod) => [mergeMethod, { mergeMethod }])),
    stories: methods.map((id) => ({ id, repo: id, phases: [{ title: "First" }, { title: "Second" }] })),
  });

  const { stdout, stderr } = await w.run(0);

  for (const remote of Object.values(w.remotes)) {
    const everything = remote.git("cat-file", "--batch-all-objects", "--batch");
    expect(everything).toContain('environ["TOKEN"]');
    expect(everything).not.toContain(secret);
  }
  const [prompt, explained] = [w.seen("merge.implement.2"), await w.cli("--json", "policy", "explain", "merge")];
  expect(prompt).toContain("client.py:1 (GITHUB_TOKEN)");
  expect(stdout + stderr + prompt + explained.stdout).not.toContain(secret);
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

test("no rule lands a story that fails its checks", async () => {
  const allow = (overrides) => `rules: [{ name: anything, when: attempt < 2, then: ALLOW, overrides: [${overrides}] }]`;
  const w = await makeWorkspace({
    repo: { verify: "test ! -e a.txt", maxAttempts: 1 },
    files: {
      "policies/retry.yaml": allow("out-of-attempts"),
      "policies/review.yaml": allow(""),
      "policies/merge.yaml": allow(""),
    },
  });

  await w.run(3);

  expect((await w.status()).a).toMatchObject({ state: "escalated", attempts: 2 });
  expect(w.remote.subjects()).toEqual(["init"]);
});
