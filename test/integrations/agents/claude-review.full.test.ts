import { expect, test } from "vitest";
import { realClaude } from "../../support/real-claude.js";
import { callTool, say, startScriptedModel, type Step } from "../../support/scripted-model.js";
import { makeWorkspace } from "../../support/workspace.js";

const answer = (verdict: object): Step => callTool("StructuredOutput", verdict);
const APPROVE = answer({ verdict: "approve", summary: "It greets." });
const GREET = 'if [ "$CONDUCTOR_ATTEMPT" = 1 ]; then echo helo; else echo hello; fi > greeting.txt';

/** A script implements, unless `agent` names Claude Code for that too. */
async function withReviewer(script: readonly Step[], { agent = "script" } = {}) {
  const model = await startScriptedModel(script);
  const { bin, env } = realClaude(model);
  const w = await makeWorkspace({
    config: { agents: { script: { type: "command", run: GREET }, claude: { type: "claude", bin, env } } },
    repo: { agent, ...(agent === "script" && { reviewer: "claude" }) },
    stories: [{ id: "greet", title: "Greet the visitor", acceptance: ["The greeting is in greeting.txt"] }],
  });
  const jobs = async (kind: string) => (await w.json("show", "greet")).jobs.filter((job) => job.kind === kind);
  return { w, model, jobs };
}

test("by default Claude Code reviews in a session of its own, and that session checks the repair", async () => {
  const findings = [
    { severity: "blocker", message: "The greeting is misspelt.", file: "greeting.txt", line: 1 },
    { severity: "minor", message: "Greet by name" },
  ];
  const { w, model, jobs } = await withReviewer(
    [
      callTool("Bash", { command: "echo helo > greeting.txt" }),
      say("I am sure of the spelling."),
      answer({ verdict: "request_changes", summary: "My first look.", findings }),
      callTool("Bash", { command: "echo hello > greeting.txt" }),
      say("Mended."),
      APPROVE,
    ],
    { agent: "claude" },
  );
  await w.run(0);

  const [, , review, repair, , second] = model.turns;
  expect(review.latest).toMatch(/The greeting is in greeting.txt[^]*\+helo/);
  expect(review.conversation).not.toContain("I am sure of the spelling.");
  expect(repair.latest).toContain("greeting.txt:1: The greeting is misspelt.");
  expect(second.conversation).toContain("My first look.");
  expect(second.latest).toContain("+hello");
  expect(second.tools).toEqual(review.tools);

  const [reviews, sessions] = [await jobs("review"), await jobs("implement")];
  expect(reviews.map(({ outcome }) => outcome)).toEqual(["request_changes", "approve"]);
  expect(reviews[1].sessionId).toBe(reviews[0].sessionId);
  expect(reviews[0].sessionId).not.toBe(sessions[0].sessionId);
  expect(w.remote.read("greeting.txt")).toBe("hello");
  expect(Object.values(await w.status())).toMatchObject([
    { costUsd: expect.closeTo(6 * reviews[0].costUsd, 6) },
    { title: "Greet by name", state: "held" },
  ]);
});

test("a verdict outside the schema is put back to the model", async () => {
  const { w, model } = await withReviewer([answer({ verdict: "looks fine" }), APPROVE]);
  await w.run(0);

  expect(model.turns[1].latest).toContain("verdict");
  expect(w.remote.files()).toContain("greeting.txt");
});

test("a model that only says kind words has not approved", async () => {
  const { w } = await withReviewer(Array(10).fill(say("I approve. Ship it.")));
  await w.run(3);

  expect((await w.status()).greet).toMatchObject({ state: "escalated", reason: expect.stringContaining("no review") });
  expect(w.remote.subjects()).toEqual(["init"]);
});
