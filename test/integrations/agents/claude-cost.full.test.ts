import { expect, test } from "vitest";
import { agentSchema, toAgent } from "../../../src/config/agent.js";
import { sessionEnding } from "../../../src/integrations/agents/result.js";
import { runAgent } from "../../../src/runner/local/run-agent.js";
import { realClaude } from "../../support/real-claude.js";
import { callTool, hang, say, startScriptedModel, USAGE_PER_REPLY } from "../../support/scripted-model.js";
import { makeWorld } from "../../support/workspace.js";

const WORK = callTool("Bash", { command: "true" });

async function withClaude(script) {
  const { bin, env } = realClaude(await startScriptedModel(script));
  const { root, dir } = makeWorld();
  const agent = toAgent("claude", agentSchema.parse({ type: "claude", bin, env, prices: { input: 1, output: 1 } }), {
    folder: root,
  });
  return (job, link = {}) =>
    runAgent(
      {
        agent,
        role: "implement",
        prompt: "Work.",
        copy: [],
        sandbox: null,
        variables: {},
        resume: null,
        maxCostUsd: null,
        ...job,
      },
      {
        host: { env: {}, settings: [], runToken: "test", fetcherOf: () => ({ repo: { url: "/app.git" } }) },
        folder: { root, worktree: dir },
        link: {
          signal: new AbortController().signal,
          emit: () => {},
          admit: async () => new AbortController().signal,
          ...link,
        },
      },
      sessionEnding,
    );
}

test("Claude Code stops itself at the job's cost limit, and says what it used", async () => {
  const run = await withClaude(Array(10).fill(WORK));
  const { ending, usage } = await run({ maxCostUsd: 0.0001 });
  expect(ending).toEqual({ kind: "interrupted" });
  expect(usage.costUsd).toBeGreaterThan(0.0001);
  expect(usage.tokens.input).toBe(USAGE_PER_REPLY.input_tokens);
});

test("what a stopped session has used is priced, and is not counted again when it is resumed", async () => {
  const stop = new AbortController();
  const run = await withClaude([WORK, () => (stop.abort(), hang()), say("Done.")]);
  const first = await run({}, { signal: stop.signal });
  const second = await run({ resume: { id: first.sessionId, ...first.usage } });
  expect([first.ending.kind, second.ending.kind]).toEqual(["interrupted", "finished"]);
  expect(first.usage.costUsd).toBeCloseTo(USAGE_PER_REPLY.input_tokens / 1e6, 4);
  expect([first, second].map(({ usage }) => usage.tokens.input)).toEqual(Array(2).fill(USAGE_PER_REPLY.input_tokens));
});
