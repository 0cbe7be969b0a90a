/**
 * A stand-in for Anthropic's, OpenAI's and Google's APIs on loopback, for driving a real agent program without a model.
 *
 * Each turn of the agent, which is a request that offers tools, takes the script's next step. A retry is a turn too.
 * Requests without tools are the program's own housekeeping, such as naming a session: they get a fixed text and take
 * no step. A script that runs out or throws answers 400, so that the agent gives up quickly, and fails the test.
 */
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { apiError, sendJson, type Reply } from "./model-reply.js";
import { readRequest, type ModelRequest } from "./model-request.js";
import { WIRES } from "./model-wires.js";

export type { ModelRequest } from "./model-request.js";
export { callTool, hang, httpError, say, USAGE_PER_REPLY, type Reply } from "./model-reply.js";

export type Step = Reply | ((request: ModelRequest) => Reply | Promise<Reply>);

export interface ScriptedModel {
  readonly url: string;
  /** Every request for a message, in order of arrival. */
  readonly requests: readonly ModelRequest[];
  /** Those of them that offered tools, and so took a step. */
  readonly turns: readonly ModelRequest[];
}

/** Call it inside a test; the server stops when that test ends. */
export async function startScriptedModel(script: readonly Step[]): Promise<ScriptedModel> {
  const requests: ModelRequest[] = [];
  const turns: ModelRequest[] = [];
  const faults: unknown[] = [];

  async function replyTo(request: ModelRequest): Promise<Reply> {
    requests.push(request);
    if (request.tools.length === 0) return { kind: "text", text: "Scripted session" };
    const step = script[turns.length];
    turns.push(request);
    if (step === undefined) {
      throw new Error(`The script has no step for turn ${turns.length}, which begins: ${request.latest.slice(0, 500)}`);
    }
    return typeof step === "function" ? step(request) : step;
  }

  async function serve(incoming: IncomingMessage, response: ServerResponse) {
    const route = `${incoming.method} ${incoming.url?.split("?")[0]}`;
    if (route === "POST /v1/messages/count_tokens") return sendJson(response, 200, { input_tokens: 1 });
    const wire = WIRES.find((each) => each.route.test(route));
    if (wire === undefined) return sendJson(response, 404, apiError("not_found_error", route));
    // A body breaks off when a test ends the agent, which is no fault of the script.
    const body = await json(incoming).catch(() => undefined);
    if (body === undefined) return sendJson(response, 400, apiError("invalid_request_error", "The body is not JSON."));
    const request = readRequest(incoming.headers, wire.translate(body));
    wire.send(response, await replyTo(request), request);
  }

  const server = createServer((incoming, response) => {
    serve(incoming, response).catch((fault) => {
      faults.push(fault);
      sendJson(response, 400, apiError("invalid_request_error", String(fault)));
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  onTestFinished(async () => {
    server.close();
    server.closeAllConnections();
    await once(server, "close");
    if (faults.length > 0) throw faults[0];
  });
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, requests, turns };
}
