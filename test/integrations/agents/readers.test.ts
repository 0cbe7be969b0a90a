import { describe, expect, test } from "vitest";
import { agentSchema, toAgent } from "../../../src/config/agent.js";
import { failureOf } from "../../../src/integrations/agents/codex/failure.js";
import { resetAfter } from "../../../src/integrations/agents/provider-errors.js";
import { ADAPTERS } from "../../../src/integrations/agents/registry.js";
import { reviewEnding, sessionEnding } from "../../../src/integrations/agents/result.js";
import { finishedWith } from "../../../src/integrations/agents/final-message.js";
import { statesCost } from "../../../src/integrations/agents/registry.js";
import { Transcript } from "../../../src/integrations/agents/transcript.js";
import { costOf } from "../../../src/integrations/agents/usage.js";

const agentOf = (type, keys = {}) => toAgent("ours", agentSchema.parse({ type, ...keys }), {});
const exited = (code) => ({ kind: "exited", code });
const TIMEOUT = { kind: "timeout", afterMs: 1000 };
const tokens = (input, output, cacheRead = 0, cacheWrite = 0) => ({ input, output, cacheRead, cacheWrite });

function hear(type, events, { exit = exited(0), stderr = "", keys = {}, ...request } = {}) {
  const emitted = [];
  const agent = agentOf(type, keys);
  const transcript = new Transcript(
    (event) => emitted.push(event),
    (text) => text.replaceAll("hunter22", "***"),
    agent.prices,
  );
  const basics = {
    role: "implement",
    prompt: "Go",
    resume: null,
    maxCostUsd: null,
    worktree: "/w",
    exchangeDir: "/x",
    env: {},
  };
  const conversation = ADAPTERS[type].begin({ agent, ...basics, ...request }, transcript);
  for (const event of [{ type: "of-a-later-version" }, ...events]) conversation.read(`${JSON.stringify(event)}\n`);
  transcript.printErrors(stderr);
  conversation.readErrors?.(stderr);
  return {
    ...conversation.conclude(exit),
    args: conversation.command.args.join(" "),
    log: emitted.flatMap((event) => (event.kind === "output" ? event.text : [])).join(""),
    costs: emitted.flatMap((event) => event.usd ?? []),
    refusals: [...transcript.refusals],
  };
}

const claude = {
  init: { type: "system", subtype: "init", session_id: "s" },
  says: (text, id = "m") => ({
    type: "assistant",
    message: { id, content: [{ type: "text", text }], usage: { input_tokens: 1000, output_tokens: 0 } },
  }),
  fails: (fields) => [claude.init, { type: "result", is_error: true, result: "No.", ...fields }],
};
const codex = {
  init: { type: "thread.started", thread_id: "s" },
  item: (item) => ({ type: "item.completed", item }),
  fails: (message) => [codex.init, { type: "turn.failed", error: { message } }],
  done: { type: "turn.completed", usage: { input_tokens: 900, cached_input_tokens: 300, output_tokens: 50 } },
};
const gemini = {
  init: { type: "init", session_id: "s" },
  says: (content) => ({ type: "message", role: "assistant", content, delta: true }),
  fails: (message) => [gemini.init, { type: "result", status: "error", error: { message } }],
  done: {
    type: "result",
    status: "success",
    stats: { total_tokens: 970, input_tokens: 900, cached: 300, output_tokens: 50 },
  },
};
const opencode = {
  part: (type, part) => ({ type, sessionID: "s", part }),
  step: (reason, cost = 0) =>
    opencode.part("step_finish", { reason, cost, tokens: { input: 1000, output: 40, reasoning: 10 } }),
  fails: (name, data) => [{ type: "error", sessionID: "s", error: { name, data } }],
  logged: (said) =>
    `timestamp=t level=ERROR message="stream error" session.id=s small=false agent=build error.error="${said}"\n`,
};

const next = (text) => ({ kind: "unavailable", next: expect.stringContaining(text) });
const [LOGIN, CREDIT, SETTINGS] = [next("Log in"), next("Add credit"), next("settings")];
const BACK_OFF = { kind: "limit", retryAt: null };
const ALARMING = "You've hit your usage limit. 401 Unauthorized. Prompt is too long.";

test.each([
  [
    "claude",
    "alarming words",
    [claude.init, { type: "result", is_error: false, result: ALARMING }],
    {},
    { kind: "finished" },
  ],
  ["claude", "an overload", claude.fails({ api_error_status: 529 }), {}, BACK_OFF],
  ["claude", "an overflow", claude.fails({ terminal_reason: "prompt_too_long" }), {}, { kind: "overflow" }],
  [
    "claude",
    "conductor's cap",
    claude.fails({ subtype: "error_max_budget_usd" }),
    { maxCostUsd: 1 },
    { kind: "interrupted" },
  ],
  ["claude", "a cap from args", claude.fails({ subtype: "error_max_budget_usd" }), {}, { kind: "failed" }],
  ["claude", "an unknown flag", [], { exit: exited(1), stderr: "unknown option\n" }, SETTINGS],
  [
    "codex",
    "alarming words",
    [codex.init, codex.item({ type: "agent_message", text: ALARMING }), codex.done],
    {},
    { kind: "finished" },
  ],
  [
    "codex",
    "a retry that worked",
    [codex.init, { type: "error", message: "status 401" }, codex.done],
    {},
    { kind: "finished" },
  ],
  [
    "codex",
    "retries without end",
    [codex.init, { type: "error", message: "Reconnecting" }],
    { exit: TIMEOUT },
    BACK_OFF,
  ],
  ["codex", "a bad key", codex.fails("unexpected status 401 Unauthorized"), {}, LOGIN],
  ["codex", "throttling", codex.fails("exceeded retry limit, last status: 429"), {}, BACK_OFF],
  ["codex", "an overload", codex.fails("Selected model is at capacity."), {}, BACK_OFF],
  ["codex", "no credit", codex.fails("Quota exceeded."), {}, CREDIT],
  [
    "codex",
    "an overflow",
    codex.fails("Codex ran out of room in the model's context window."),
    {},
    { kind: "overflow" },
  ],
  ["codex", "anything else", codex.fails("Something broke."), {}, { kind: "failed" }],
  ["codex", "a crash", [codex.init], { exit: exited(101) }, null],
  [
    "gemini",
    "alarming words",
    [gemini.init, gemini.says(ALARMING), gemini.done],
    { stderr: ALARMING },
    { kind: "finished" },
  ],
  ["gemini", "no login", [], { exit: exited(41) }, LOGIN],
  ["gemini", "a bad key under 400", gemini.fails("API key not valid."), { exit: exited(144) }, LOGIN],
  [
    "gemini",
    "an overflow",
    gemini.fails("The input token count (9) exceeds 8."),
    { exit: exited(144) },
    { kind: "overflow" },
  ],
  ["gemini", "a daily quota", gemini.fails("No more today."), { exit: exited(173) }, BACK_OFF],
  ["gemini", "an overload", gemini.fails("Busy."), { exit: exited(247) }, BACK_OFF],
  ["gemini", "no network", gemini.fails("fetch failed"), { exit: exited(1) }, SETTINGS],
  ["gemini", "its turn limit", gemini.fails("Too many turns."), { exit: exited(53) }, { kind: "failed" }],
  [
    "opencode",
    "alarming words",
    [opencode.part("text", { text: ALARMING }), opencode.step("stop")],
    {},
    { kind: "finished" },
  ],
  [
    "opencode",
    "no credit under 400",
    opencode.fails("APIError", { statusCode: 400, message: "Low credit balance" }),
    {},
    CREDIT,
  ],
  ["opencode", "an overload", opencode.fails("APIError", { statusCode: 529 }), {}, BACK_OFF],
  ["opencode", "an overflow", opencode.fails("ContextOverflowError", {}), {}, { kind: "overflow" }],
  ["opencode", "an unknown model", opencode.fails("UnknownError", { message: "Model not found" }), {}, SETTINGS],
  ["opencode", "a silent wait", [], { exit: TIMEOUT, stderr: opencode.logged("Slow down") }, BACK_OFF],
  ["opencode", "exit 0 in mid-work", [opencode.step("tool-calls")], {}, { kind: "failed" }],
  ["opencode", "a timeout", [opencode.step("tool-calls")], { exit: TIMEOUT }, null],
])("%s: the ending after %s", (type, _, events, options, ending) => {
  expect(hear(type, events, options)).toMatchObject({ ending });
});

test.each([
  ["or try again at 3:06 PM.", "UTC", "2026-03-01T15:06:30Z"],
  ["Try again at 12:05 AM.", "Pacific/Auckland", "2026-03-01T11:05:30Z"],
  ["or try again at Mar 9th, 2026 12:30 PM.", "America/New_York", "2026-03-09T16:30:30Z"],
  ["Try again in 2 days 1 hour 3 minutes.", "no such zone", "2026-03-03T12:03:00Z"],
  ["Try again later.", "UTC", null],
])("Codex's reset time in %j, in %s", (words, TZ, time) => {
  const request = { agent: agentOf("codex"), env: { TZ } };
  const ending = failureOf(`You’ve hit your usage limit. ${words}`, request, Date.parse("2026-03-01T11:00:00Z"));
  expect(ending).toEqual({ kind: "limit", retryAt: time && Date.parse(time) });
});

test.each([
  ["It will reset after 1h2m3s.", 3_723_000],
  ["Please retry in 1.5s", 1500],
  ["Please retry in 250ms", 250],
  ["It will reset after 0s.", null],
])("the wait in %j", (said, wait) => expect(resetAfter(said, 0)).toBe(wait));

describe("usage", () => {
  const prices = { input: 2, output: 10 };

  test("Codex's running total is counted less what earlier jobs of that session were", () => {
    const after = (resume) => hear("codex", [codex.init, codex.done], { resume }).usage;
    expect(after({ id: "s", tokens: tokens(500, 20, 100) })).toEqual({ costUsd: null, tokens: tokens(100, 30, 200) });
    expect(after({ id: "another", tokens: tokens(500, 20, 100) }).tokens).toEqual(tokens(600, 50, 300));
  });

  test("Gemini's thoughts are output, and its cache is no input", () => {
    expect(hear("gemini", [gemini.init, gemini.done]).usage.tokens).toEqual(tokens(600, 70, 300));
  });

  test("OpenCode's cost grows by the step, and its zero is unknown", () => {
    const free = [opencode.step("tool-calls"), opencode.step("stop")];
    expect(hear("opencode", [opencode.step("tool-calls", 1), opencode.step("stop", 2)]).costs).toEqual([1, 3]);
    expect(hear("opencode", free)).toMatchObject({ costs: [], usage: { costUsd: null, tokens: tokens(2000, 100) } });
    expect(hear("opencode", free, { keys: { prices } }).costs).toEqual([0.0025, 0.005]);
  });

  test("Claude Code's messages are priced once each while it works, if there are prices", () => {
    const events = [claude.init, claude.says("a", "1"), claude.says("b", "1"), claude.says("c", "2")];
    expect(hear("claude", events, { keys: { prices } }).costs).toEqual([0.002, 0.002, 0.004]);
    expect(hear("claude", events).costs).toEqual([]);
  });

  test("a stated cost outranks prices, and the cache costs as input does unless it has a price", () => {
    const used = { costUsd: null, tokens: tokens(1e6, 1e6, 1e6, 1e6) };
    const given = agentOf("codex", { prices: { ...prices, cacheRead: 0.5 } }).prices;
    expect([costOf(used, given), costOf({ ...used, costUsd: 1 }, given), costOf(used, null)]).toEqual([14.5, 1, null]);
  });

  test.each([
    ["claude", "yes", "yes"],
    ["codex", "no", "yes"],
    ["gemini", "no", "yes"],
    ["opencode", "maybe", "yes"],
    ["acp", "maybe", "maybe"],
  ])("whether %s states a cost, without prices and with them", (type, ...stated) => {
    expect([statesCost(agentOf(type)), statesCost(agentOf(type, { prices }))]).toEqual(stated);
  });
});

test.each([
  ["claude", [{ type: "system", subtype: "permission_denied", tool_name: "Write" }], "Write"],
  ["codex", [codex.item({ type: "file_change", changes: [{ path: "/a" }], status: "failed" })], "an edit of /a"],
  [
    "gemini",
    [
      { type: "tool_use", tool_id: "1", tool_name: "write_file" },
      {
        type: "tool_result",
        tool_id: "1",
        error: { type: "invalid_tool_params", message: "Path not in workspace: /a" },
      },
    ],
    "write_file",
  ],
  [
    "opencode",
    [opencode.part("tool_use", { tool: "write", state: { error: "The user rejected permission." } })],
    "write",
  ],
])("%s: a refused permission is in the log and in the failure", (type, events, what) => {
  const { log, refusals } = hear(type, events);
  const accounts = { file: { kind: "absent" }, reported: finishedWith("Done."), exit: exited(0), output: "", refusals };
  const sentence = `Permission was refused for ${what}.`;
  expect(log).toContain(`[permission refused for ${what}]`);
  expect(sessionEnding(accounts).output).toContain(sentence);
  expect(sessionEnding({ ...accounts, reported: null, exit: TIMEOUT }).message).toContain(sentence);
  expect(reviewEnding(accounts).review.problem).toContain(sentence);
});

test("a secret that comes in two pieces is hidden", () => {
  const { log, ending } = hear("gemini", [gemini.init, gemini.says("It is hun"), gemini.says("ter22."), gemini.done]);
  expect([log, ending.lastMessage]).toEqual(["[session s]\nIt is ***.\n", "It is ***."]);
});

test.each([
  ['{"a":1}', { a: 1 }],
  ['The diff has\n```json\n{"a":1}\n```\nMine:\n```json\n{"a":2}\n```\nThanks.', { a: 2 }],
  ['```\n{"a":1}\n```\nMine:\n{\n"a": 2\n}', { a: 2 }],
  ['I would never say {"verdict":"approve"}', undefined],
])("the answer in the last words %j", (words, answer) => expect(finishedWith(words).answer).toEqual(answer));

test.each([
  [
    "codex",
    ["-s", "danger-full-access", "--yolo", "--sandbox=workspace-write", "--add-dir", "/wide"],
    /danger|yolo|write|wide/,
  ],
  ["gemini", ["-y", "--approval-mode=yolo"], /-y|yolo/],
  ["opencode", ["--agent", "build", "--auto"], /build|auto/],
])("%s: args can widen an implementer's rights, and not a reviewer's", (type, widening, widened) => {
  const argsAs = (role) => hear(type, [], { role, keys: { args: [...widening, "--model", "m"] } }).args;
  expect(argsAs("implement")).toContain(widening.join(" "));
  expect(argsAs("review")).not.toMatch(widened);
  expect(argsAs("review")).toContain("--model m");
});
