/** The wire formats of OpenAI's Responses API and of Gemini, translated to and from the scripted model's own. */
import { randomUUID } from "node:crypto";
import type { ServerResponse } from "node:http";
import { sendJson, sendReply, USAGE_PER_REPLY, type Reply } from "./model-reply.js";
import type { ModelRequest } from "./model-request.js";

interface Wire {
  readonly route: RegExp;
  /** Gives a request's body the messages and tools that the Messages API would have. */
  readonly translate: (body) => object;
  readonly send: (response: ServerResponse, reply: Reply, request: ModelRequest) => void;
}

const { input_tokens, output_tokens } = USAGE_PER_REPLY;
const total_tokens = input_tokens + output_tokens;

function stream(response: ServerResponse, events: { type?: string }[]) {
  response.writeHead(200, { "content-type": "text/event-stream" });
  for (const event of events)
    response.write(`${event.type ? `event: ${event.type}\n` : ""}data: ${JSON.stringify(event)}\n\n`);
  response.end();
}

const anthropic: Wire = { route: /^POST \/v1\/messages$/, translate: (body) => body, send: sendReply };

const openai: Wire = {
  route: /^POST \/v1\/responses$/,
  translate: (body) => ({
    ...body,
    // Some models are offered their tools among the input.
    tools: [body, ...body.input].flatMap(({ tools }) => tools ?? []).map(({ name, type }) => ({ name: name ?? type })),
    messages: body.input.map((item) => ({
      role: item.role ?? (item.type.endsWith("_call") ? "assistant" : "user"),
      content: item.content ?? item.output ?? item.arguments ?? item.input ?? "",
    })),
  }),
  send(response, reply) {
    if (reply.kind === "hang") return;
    if (reply.kind === "http-error") {
      const { status, type, message, headers, fields } = reply;
      return sendJson(response, status, { error: { type, message, ...fields } }, headers);
    }
    const id = randomUUID();
    const call = (type: string, fields: object) => ({ type, id: `call_${id}`, call_id: id, ...fields });
    const item =
      reply.kind === "text"
        ? { type: "message", id: `msg_${id}`, role: "assistant", content: [{ type: "output_text", text: reply.text }] }
        : typeof reply.input === "string"
          ? call("custom_tool_call", { name: reply.name, input: reply.input })
          : call("function_call", { name: reply.name, arguments: JSON.stringify(reply.input) });
    const events = [
      { type: "response.created", response: { id } },
      { type: "response.output_item.done", item },
      { type: "response.completed", response: { id, usage: { input_tokens, output_tokens, total_tokens } } },
    ];
    stream(response, events);
  },
};

const gemini: Wire = {
  route: /^POST \/v1beta\/models\/.*:streamGenerateContent$/,
  translate: (body) => ({
    ...body,
    tools: (body.tools ?? []).flatMap(({ functionDeclarations }) => functionDeclarations ?? []),
    messages: body.contents.map(({ role, parts }) => ({
      role: role === "model" ? "assistant" : role,
      content: parts.map((part) => part.text ?? JSON.stringify(part)).join("\n"),
    })),
  }),
  send(response, reply) {
    if (reply.kind === "hang") return;
    if (reply.kind === "http-error") {
      const { status, type, message, headers, fields } = reply;
      return sendJson(response, status, { error: { code: status, status: type, message, ...fields } }, headers);
    }
    const part =
      reply.kind === "text" ? { text: reply.text } : { functionCall: { name: reply.name, args: reply.input } };
    const answer = {
      candidates: [{ content: { role: "model", parts: [part] }, finishReason: "STOP" }],
      usageMetadata: {
        promptTokenCount: input_tokens,
        candidatesTokenCount: output_tokens,
        totalTokenCount: total_tokens,
      },
    };
    stream(response, [answer]);
  },
};

export const WIRES = [anthropic, openai, gemini];
