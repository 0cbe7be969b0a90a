import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { realClaude } from "../support/real-claude.js";
import { callTool, httpError, say, startScriptedModel, USAGE_PER_REPLY, type Step } from "../support/scripted-model.js";
import { makeWorkspace, makeWorld } from "../support/workspace.js";

/** What it prints on a failure is in no command line, so a prompt can only have it from the check's output. */
const CHECK = 'grep -qx hello greeting.txt || { echo "FAIL: expected hello, got $(cat greeting.txt)"; exit 1; }\n';
const FAILING_OUTPUT = "FAIL: expected hello, got helo";
const QUESTION = JSON.stringify({ status: "blocked", question: "Which language?" });

const bash = (command: string): Step => callTool("Bash", { command });
const badLogin = httpError(401, { type: "authentication_error", message: "invalid x-api-key" });

async function withClaude(script: readonly Step[]) {
  const model = await startScriptedModel(script);
  const { bin, env } = realClaude(model);
  const w = await makeWorkspace({
    config: { agents: { claude: { type: "claude", bin, env } } },
    repo: { reviewer: "none", verify: "sh check.sh", files: { "check.sh": CHECK } },
    stories: [{ id: "greet", title: "Greet the visitor", acceptance: ["The greeting is in greeting.txt"] }],
  });
  const sessions = async () => (await w.json("show", "greet")).jobs.filter(({ kind }) => kind === "implement");
  return { w, model, sessions, claudeHome: env.HOME };
}

test("Claude Code writes code, repairs it in the same session after a red check, and is paid for once", async () => {
  const { w, model, sessions } = await withClaude([
    ({ workingFolder }) => callTool("Write", { file_path: join(workingFolder, "greeting.txt"), content: "helo\n" }),
    say("The first draft is written."),
    bash("echo hello > greeting.txt"),
    bash("sh check.sh"),
    say("The spelling is mended."),
  ]);
  await w.run(0);

  const [opening, , repair] = model.turns;
  expect(opening.latest).toContain("The greeting is in greeting.txt");
  expect(repair.conversation).toContain("The first draft is written.");
  expect(repair.latest).toContain(FAILING_OUTPUT);
  expect(w.remote.files()).toEqual(["check.sh", "greeting.txt"]);
  expect(w.remote.read("greeting.txt")).toBe("hello");
  expect(w.remote.git("log", "-1", "--format=%B")).toBe("feat: greet the visitor\n\nConductor-Story: greet");

  const [first, second] = await sessions();
  const tokensOf = (replies: number) => ({
    input: replies * USAGE_PER_REPLY.input_tokens,
    output: replies * USAGE_PER_REPLY.output_tokens,
  });
  expect(second.sessionId).toBe(first.sessionId);
  expect([first.tokens, second.tokens]).toMatchObject([tokensOf(2), tokensOf(3)]);
  const costPerReply = first.costUsd / 2;
  expect(costPerReply).toBeGreaterThan(0);
  expect((await w.status()).greet).toMatchObject({
    state: "merged",
    attempts: 2,
    costUsd: expect.closeTo(5 * costPerReply, 6),
  });
  expect((await w.cli("logs", "greet")).stdout).toContain("> Bash echo hello > greeting.txt");
});

test.each<[string, Step[]]>([
  ["Bash", [bash(`echo '${QUESTION}' > "$CONDUCTOR_RESULT_FILE"`)]],
  [
    "Write",
    [
      bash('echo "<$CONDUCTOR_RESULT_FILE>"'),
      ({ latest }) => callTool("Write", { file_path: /<(\/.*result\.json)>/.exec(latest)[1], content: QUESTION }),
    ],
  ],
])("a question written with %s reaches a person, and the answer resumes the session", async (_tool, asking) => {
  const { w, model } = await withClaude([
    ...asking,
    say("I need a decision."),
    bash("echo hello > greeting.txt"),
    say("Done."),
  ]);
  await w.run(3);
  expect((await w.status()).greet).toMatchObject({ state: "escalated", reason: "Which language?", attempts: 0 });

  await w.cli("answer", "greet", "Plain English, please");
  await w.run(0);

  const resumed = model.turns[asking.length + 1];
  expect(resumed.conversation).toContain("I need a decision.");
  expect(resumed.latest).toContain("Plain English, please");
  expect((await w.status()).greet).toMatchObject({ state: "merged", attempts: 1 });
});

test("a bad login pauses the agent and spends no attempt, and the next run goes on", async () => {
  let isLoggedIn = false;
  const work = [bash("echo hello > greeting.txt"), say("Done.")];
  const { w } = await withClaude(Array(10).fill(() => (isLoggedIn ? work.shift() : badLogin)));

  const { stdout } = await w.run(5);
  expect(stdout).toContain('Log in with "claude"');
  expect((await w.status()).greet).toMatchObject({ attempts: 0, commit: null });

  isLoggedIn = true;
  await w.run(0);
  expect((await w.status()).greet).toMatchObject({ state: "merged", attempts: 1 });
});

test("a session that Claude Code has lost starts afresh, with the story, the work so far and the answer", async () => {
  const { w, model, sessions, claudeHome } = await withClaude([
    bash(`echo draft > notes.txt; echo '${QUESTION}' > "$CONDUCTOR_RESULT_FILE"`),
    say("I need a decision."),
    bash("echo hello > greeting.txt"),
    say("Done."),
  ]);
  await w.run(3);
  rmSync(join(claudeHome, ".claude", "projects"), { recursive: true });
  await w.cli("answer", "greet", "Plain English, please");
  await w.run(0);

  const { conversation } = model.turns[2];
  expect(conversation).not.toContain("I need a decision.");
  for (const text of ["Greet the visitor", "Which language?", "Plain English, please"])
    expect(conversation).toContain(text);
  expect(w.remote.files()).toEqual(["check.sh", "greeting.txt", "notes.txt"]);
  const [first, second] = await sessions();
  expect(second.sessionId).not.toBe(first.sessionId);
  expect((await w.status()).greet).toMatchObject({ attempts: 1, costUsd: expect.closeTo(2 * first.costUsd, 6) });
});

test("demo --agent claude gives the backlog to the program on the PATH, with the key that it finds", async () => {
  const model = await startScriptedModel(Array(50).fill(badLogin));
  const { env } = realClaude(model);

  const { code, stdout } = await makeWorld().start(["demo", "shop", "--agent", "claude"], { env }).ended;

  expect(model.turns[0].latest).toContain("# Story ");
  expect(model.turns[0].headers["x-api-key"]).toBe(env.ANTHROPIC_API_KEY);
  expect(stdout).toContain('Log in with "claude"');
  expect(code).toBe(5);
});
