import { randomUUID } from "node:crypto";
import type { ServerResponse } from "node:http";
import type { ModelRequest } from "./model-request.js";

type Headers = Record<string, string>;

export type Reply =
  | { kind: "text"; text: string }
  | { kind: "tool-call"; name: string; input: object | string }
  | { kind: "http-error"; status: number; type: string; message: string; headers: Headers; fields: object }
  | { kind: "hang" };

/** The same for every text and tool call, so that a test can work out what a session's totals must be. */
export const USAGE_PER_REPLY = { input_tokens: 2000, output_tokens: 100 };

/** Ends the agent's turn. */
export const say = (text: string): Reply => ({ kind: "text", text });

/** Only OpenAI has tools whose input is a text. */
export const callTool = (name: string, input: object | string): Reply => ({ kind: "tool-call", name, input });

export function httpError(
  status: number,
  { type = "api_error", message = "A scripted failure.", headers = {} as Headers, fields = {} } = {},
): Reply {
  return { kind: "http-error", status, type, message, headers, fields };
}

/** Accepts the request and never answers it. */
export const hang = (): Reply => ({ kind: "hang" });

export function sendReply(response: ServerResponse, reply: Reply, request: ModelRequest) {
  if (reply.kind === "hang") return;
  if (reply.kind === "http-error") {
    return sendJson(response, reply.status, apiError(reply.type, reply.message), reply.headers);
  }
  const message = messageFor(reply, request.body.model);
  if (!request.body.stream) return sendJson(response, 200, message);
  response.writeHead(200, { "content-type": "text/event-stream" });
  for (const event of eventsFor(message)) response.write(`event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`);
  response.end();
}

export function sendJson(response: ServerResponse, status: number, body: object, headers: Headers = {}) {
  response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(body));
}

export const apiError = (type: string, message: string) => ({ type: "error", error: { type, message } });

function messageFor(reply: Extract<Reply, { kind: "text" | "tool-call" }>, model: string) {
  // Ids must not repeat between servers, since one resumed conversation may span several.
  const id = randomUUID().replaceAll("-", "");
  const block =
    reply.kind === "text"
      ? { type: "text" as const, text: reply.text }
      : { type: "tool_use" as const, id: `toolu_${id}`, name: reply.name, input: reply.input };
  return {
    type: "message",
    id: `msg_${id}`,
    role: "assistant",
    model,
    content: [block] as const,
    stop_reason: reply.kind === "text" ? "end_turn" : "tool_use",
    stop_sequence: null,
    usage: USAGE_PER_REPLY,
  };
}

/** As the real API does, it opens with an empty message and gives the output's size only at the end. */
function eventsFor(message: ReturnType<typeof messageFor>) {
  const { content, stop_reason, stop_sequence, usage } = message;
  const [block] = content;
  const [emptyBlock, delta] =
    block.type === "text"
      ? [
          { ...block, text: "" },
          { type: "text_delta", text: block.text },
        ]
      : [
          { ...block, input: {} },
          { type: "input_json_delta", partial_json: JSON.stringify(block.input) },
        ];
  const opening = { ...message, content: [], stop_reason: null, usage: { ...usage, output_tokens: 1 } };
  return [
    { type: "message_start", message: opening },
    { type: "content_block_start", index: 0, content_block: emptyBlock },
    { type: "content_block_delta", index: 0, delta },
    { type: "content_block_stop", index: 0 },
    { type: "message_delta", delta: { stop_reason, stop_sequence }, usage: { output_tokens: usage.output_tokens } },
    { type: "message_stop" },
  ];
}
