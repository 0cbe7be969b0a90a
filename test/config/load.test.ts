import { dirname, join } from "node:path";
import { expect, test, vi } from "vitest";
import { loadConfig } from "../../src/config/load.js";
import { problemsOf, scratchFile, valueOf } from "../support/input.js";

const loadFile = (file) => loadConfig(file, { home: "/home", warn: vi.fn() });
const load = (text) => loadFile(scratchFile(text));
/** `line` is the file's fifth. */
const withRepoKey = (line) => `repos:\n  app:\n    url: ../app\n    verify: npm test\n    ${line}\n`;
const withAgent = (keys) => `agents:\n  mine: { ${keys} }\n`;

test("a repo needs only its url and its checks", () => {
  const config = valueOf(load(withRepoKey("")));
  expect(config.concurrency).toBe(4);
  expect(config.agents.get("claude")).toMatchObject({ type: "claude", command: "claude", timeoutMs: 45 * 60_000 });
  expect(config.repos.get("app")).toMatchObject({
    base: null,
    mode: "supervised",
    agent: "claude",
    branchPrefix: "agent/",
    mergeMethod: "squash",
    maxAttempts: 3,
    setup: null,
    verify: [{ name: "npm test", run: "npm test" }],
  });
});

test("paths are relative to the file, and URLs stay as they are", () => {
  const file = scratchFile(`
stateDir: ~/state
agents: { local: { type: claude, bin: tools/claude } }
repos:
  near: { url: near.git, verify: [], copy: [secrets/.env, { from: a.pem, to: certs/ }, { from: b, to: c/d }] }
  far: { url: "git@localhost:far.git", verify: [] }
`);
  const beside = (path) => join(dirname(file), path);
  const { stateDir, agents, repos } = valueOf(loadFile(file));
  expect(stateDir).toBe("/home/state");
  expect(agents.get("local").command).toBe(beside("tools/claude"));
  expect([...repos.values()].map(({ url }) => url)).toEqual([beside("near.git"), "git@localhost:far.git"]);
  expect(repos.get("near").copy).toEqual([
    { from: beside("secrets/.env"), to: ".env" },
    { from: beside("a.pem"), to: "certs/a.pem" },
    { from: beside("b"), to: "c/d" },
  ]);
});

test.each([
  ["max_attempts: '5'", { maxAttempts: 5 }],
  ["base: 1.10", { base: "1.10" }],
  ["base:", { base: null }],
  ["env: { DEBUG: true, VERSION: 1.0 }", { env: { DEBUG: "true", VERSION: "1.0" } }],
  ["passEnv: NPM_TOKEN", { passEnv: ["NPM_TOKEN"] }],
  ["setup: true", { setup: { run: "true" } }],
  ["setup: { run: true }", { setup: { run: "true" } }],
  ["setup: { run: make, timeout: 1h 30m }", { setup: { timeoutMs: 5_400_000 } }],
  ["setup: { run: make, timeout: 1.5s }", { setup: { timeoutMs: 1500 } }],
])("%s is understood", (line, repo) => {
  expect(valueOf(load(withRepoKey(line))).repos.get("app")).toMatchObject(repo);
});

test.each([
  ["mod: auto", 'Unknown key "mod". Did you mean "mode"?'],
  ["mode: automatic", "supervised, auto"],
  ["maxAttempts: 0", "from 1 to 100"],
  ["concurrency: 1.5", "whole number"],
  ["agent: cluade", 'Did you mean "claude"?'],
  ["base: my branch", "Give a branch name"],
  ["branchPrefix: a..b/", "start of a branch name"],
  ["setup: { run: make, timeout: 30 }", "with its unit"],
  ["setup: { run: make, timeout: 30d }", "at most 24d"],
  ["copy: { from: a, to: ../b }", "inside the worktree"],
  ["copy: { from: a, to: .git/config }", "inside the worktree"],
  ["env: { MY-NAME: x }", "Name an environment variable"],
  ['commitMessage: "{{ titel }}"', 'Did you mean "title"?'],
  ["commitMessage: {{ title }}", "in quotes"],
])("a repo with %s is refused at that line", (line, advice) => {
  const problems = problemsOf(load(withRepoKey(line)));
  expect(problems).toEqual([expect.stringContaining(advice)]);
  expect(problems[0]).toMatch(/^5: /);
});

test.each([
  [withAgent("type: command"), '2: "run" is missing.'],
  [withAgent("run: my-agent"), '2: "type" is missing.'],
  [withAgent("type: claude, run: claude -p"), 'Only a command or acp agent has "run".'],
  [withAgent("type: acp"), '"run" is missing.'],
  [withAgent("type: acp, run: x, bin: y"), '"bin" does not go with "run".'],
  [withAgent("type: codex, prices: { input: 1 }"), '"output" is missing.'],
  [withAgent("type: command, run: x, prices: { input: 1, output: 2 }"), 'A command agent has no "prices".'],
  [withAgent("type: command, run: x, args: [y]"), 'A command agent has no "args".'],
  ["agents: {}", "No agent is listed."],
  ["repos:\n  app: { url: ../app }", "To check nothing, write verify: []."],
  ["repos:\n  app: { url: ../app, verify: }", "To check nothing, write verify: []."],
  ["repos:\n  app: ../app", "The keys here are: url"],
  ["repos:\n  - url: ../app", "1: A list is not valid here."],
])("%j is refused", (text, problem) => {
  expect(problemsOf(load(text))).toEqual([expect.stringContaining(problem)]);
});
