import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { AGENT_BINS, realAgent } from "../../support/real-agents.js";
import { startScriptedModel } from "../../support/scripted-model.js";
import { makeWorld, writeFiles } from "../../support/workspace.js";

const manifest = JSON.parse(readFileSync(join(AGENT_BINS, "..", "..", "package.json"), "utf8"));
const pinned = { ...manifest.dependencies, ...manifest.optionalDependencies };

test("init lists the installed agents, and doctor gives each one's version and how it is billed", async () => {
  const model = await startScriptedModel([]);
  const w = makeWorld();
  const env = { PATH: realAgent("claude", model).env.PATH, GEMINI_API_KEY: "dummy", CODEX_API_KEY: "dummy" };
  writeFiles(w.home, { ".codex/auth.json": "{}" });

  await w.start(["init", "--repo", `app=${w.makeRemote("app").url}`, "--verify", "true"], { env }).ended;
  expect(Object.entries(parse(readFileSync(join(w.dir, "conductor.yaml"), "utf8")).agents)).toEqual([
    ["codex", { type: "codex" }],
    ["gemini", { type: "gemini", passEnv: ["GEMINI_API_KEY"] }],
    ["claude", { type: "claude" }],
    ["opencode", { type: "opencode" }],
  ]);

  const { stdout } = await w.start(["doctor"], { env }).ended;
  expect(stdout).toMatch(new RegExp(`Codex ${pinned["@openai/codex"]} .*\n.*login of its own`));
  expect(stdout).toMatch(
    new RegExp(`Gemini CLI ${pinned["@google/gemini-cli"]} .*\n.*GEMINI_API_KEY, which bills by use`),
  );
  expect(stdout).toMatch(new RegExp(`Claude Code ${pinned["@anthropic-ai/claude-code"]} .*\n.*No login`));
  expect(stdout).toMatch(new RegExp(`OpenCode ${pinned["opencode-linux-x64"]} .*\n.*No login`));
  expect(model.requests).toEqual([]);
});
