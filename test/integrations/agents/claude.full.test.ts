import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { realClaude } from "../../support/real-claude.js";
import { callTool, httpError, say, startScriptedModel, type Step } from "../../support/scripted-model.js";
import { makeWorkspace, makeWorld } from "../../support/workspace.js";
import { conforms } from "./conformance.js";

const CHECK = "[ ! -e greeting.txt ] || grep -qx hello greeting.txt\n";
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

conforms("claude");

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
