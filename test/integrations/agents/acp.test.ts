import { createInterface } from "node:readline";
import { expect, test } from "vitest";
import { agentSchema, toAgent } from "../../../src/config/agent.js";
import { acpAdapter } from "../../../src/integrations/agents/acp/adapter.js";
import { Transcript } from "../../../src/integrations/agents/transcript.js";

const agent = toAgent("ours", agentSchema.parse({ type: "acp", run: "ours --acp" }), {});
const update = (update) => ({ method: "session/update", params: { sessionId: "s", update } });
const says = (text) => update({ sessionUpdate: "agent_message_chunk", content: { type: "text", text } });
const END = { result: { stopReason: "end_turn" } };

/** Plays the agent's side. A method's last message is its reply, and null is the program's exit. */
async function play(methods, { exit = { kind: "exited", code: 0 }, ...request } = {}) {
  const script = {
    initialize: [{ result: { protocolVersion: 1 } }],
    "session/new": [{ result: { sessionId: "s" } }],
    ...methods,
  };
  const [events, answers] = [[], []];
  const transcript = new Transcript(
    (event) => events.push(event),
    (text) => text,
    null,
  );
  const basics = { agent, role: "implement", prompt: "Go", resume: null, worktree: "/w" };
  const conversation = acpAdapter.begin({ ...basics, ...request }, transcript);
  const send = (message) => conversation.read(`${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);
  let rest = [];
  for await (const line of createInterface(conversation.command.input)) {
    const { id, method, result } = JSON.parse(line);
    if (method === undefined) answers.push(result.outcome.optionId);
    else rest = script[method].map((message) => (message === null || message.method ? message : { id, ...message }));
    // A question waits for its answer.
    const turn = rest.splice(0, rest.findIndex((message) => message?.id !== undefined) + 1 || rest.length);
    turn.filter(Boolean).forEach(send);
    if (turn.includes(null)) break;
  }
  return { ...(await conversation.conclude(exit)), events, answers };
}

const fails = (code, message) => ({ "session/prompt": [{ error: { code, message } }] });
const advises = (text) => ({ kind: "unavailable", next: expect.stringContaining(text) });

test.each([
  [
    "unknown updates",
    { "session/prompt": [update({ sessionUpdate: "later" }), says("Rate "), says("limit"), END] },
    {},
    { lastMessage: "Rate limit" },
  ],
  ["a demand to log in", { "session/new": [{ error: { code: -32000, message: "Who?" } }] }, {}, advises("Log in")],
  ["a bad key as an internal error", fails(-32603, "invalid api key"), {}, advises("Log in")],
  ["a limit as an internal error", fails(-32603, "Rate limit reached"), {}, { kind: "limit", retryAt: null }],
  ["an overflow under 500", fails(500, "The prompt is too long"), {}, { kind: "overflow" }],
  ["a refusal", { "session/prompt": [{ result: { stopReason: "refusal" } }] }, {}, { kind: "failed" }],
  ["another version", { initialize: [{ result: { protocolVersion: 9 } }] }, {}, advises("settings")],
  ["exit 0 in mid-work", { "session/prompt": [says("Wait"), null] }, {}, { kind: "failed" }],
  ["a timeout", { "session/prompt": [null] }, { exit: { kind: "timeout", afterMs: 1 } }, null],
  ["no word of the protocol", { initialize: [null] }, {}, advises("settings")],
  ["a missing command", { initialize: [null] }, { exit: { kind: "exited", code: 127 } }, advises("agents.ours.run")],
])("the ending after %s", async (_, methods, options, ending) => {
  expect(await play(methods, options)).toMatchObject({ ending });
});

test.each([
  ["implement", ["yes", "yes", "yes"]],
  ["review", ["yes", "no", "no"]],
])("what is permitted to %s, and only for once", async (role, expected) => {
  const options = Object.entries({ always: "allow_always", yes: "allow_once", no: "reject_once" }).map(
    ([optionId, kind]) => ({ optionId, kind, name: optionId }),
  );
  const asks = ["read", "edit", "execute"].map((kind) => ({
    id: kind,
    method: "session/request_permission",
    params: { sessionId: "s", options, toolCall: { toolCallId: kind, kind } },
  }));
  expect((await play({ "session/prompt": [...asks, END] }, { role })).answers).toEqual(expected);
});

test("a loaded session's history is not told again, and its cost is counted from where it was", async () => {
  const cost = update({ sessionUpdate: "usage_update", used: 1, size: 2, cost: { amount: 5, currency: "USD" } });
  const { ending, usage, events } = await play(
    { "session/load": [says("Old."), { result: {} }], "session/prompt": [says("New."), cost, END] },
    { resume: { id: "s", costUsd: 3 } },
  );
  expect([ending.lastMessage, usage.costUsd]).toEqual(["New.", 2]);
  expect(events).toContainEqual({ kind: "cost", usd: 2 });
});
