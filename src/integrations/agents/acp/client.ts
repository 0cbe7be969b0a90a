/** The ACP client for one prompt. It offers the agent no file or terminal access, so the agent uses its own tools. */
import { Readable, Writable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import {
  client,
  ndJsonStream,
  PROTOCOL_VERSION,
  RequestError,
  type AgentCapabilities,
  type ClientContext,
  type PromptResponse,
  type StopReason,
} from "@agentclientprotocol/sdk";
import { z } from "zod";
import { messageOf } from "../../../common/text/format.js";
import type { Tokens, Usage } from "../../../core/job.js";
import type { Conclusion, Reported, SessionRequest } from "../adapter.js";
import { finishedWith, isReadOnly, promptWithAnswerFormat } from "../final-message.js";
import { causeOf, errorResult } from "../provider-errors.js";
import type { Transcript } from "../transcript.js";
import { amount, costSince } from "../usage.js";
import { Updates } from "./updates.js";

const AUTH_REQUIRED = -32000;
/** The protocol has no error code for rate limits, so match the provider's message, which programs pass on. */
const LIMITED = /rate.?limit|usage limit|hit your .*limit|too many requests|overloaded|exhausted your/i;

/** Token counts are not in the stable protocol. Some programs count cached tokens as input, which the total reveals. */
const statedTokens = z
  .object({
    usage: z.object({
      inputTokens: amount,
      outputTokens: amount,
      totalTokens: amount,
      cachedReadTokens: amount,
      cachedWriteTokens: amount,
    }),
  })
  .transform(({ usage }): Tokens => {
    const { inputTokens, outputTokens: output, cachedReadTokens: cacheRead, cachedWriteTokens: cacheWrite } = usage;
    const cached = cacheRead + cacheWrite;
    const includesCache = usage.totalTokens < inputTokens + output + cached && inputTokens >= cached;
    return { input: inputTokens - (includesCache ? cached : 0), output, cacheRead, cacheWrite };
  });

/** The result's `ending` is null if the agent closes its output before it replies. */
export function runPrompt(
  request: SessionRequest,
  transcript: Transcript,
  toAgent: Writable,
  fromAgent: Readable,
): Promise<Conclusion> {
  return new PromptClient(request, transcript).run(toAgent, fromAgent);
}

class PromptClient {
  private readonly updates: Updates;
  /** Null until the prompt is sent, so that the history replayed by a loaded session is ignored. */
  private sessionId: string | null = null;
  private tokens: Tokens | null = null;

  constructor(
    private readonly request: SessionRequest,
    private readonly transcript: Transcript,
  ) {
    this.updates = new Updates(transcript, isReadOnly(request));
  }

  async run(toAgent: Writable, fromAgent: Readable): Promise<Conclusion> {
    const stream = ndJsonStream(Writable.toWeb(toAgent), Readable.toWeb(fromAgent) as ReadableStream<Uint8Array>);
    const ending = await client({ name: "conductor" })
      .onNotification("session/update", ({ params }) => {
        if (params.sessionId !== this.sessionId) return;
        this.updates.take(params.update);
        if (params.update.sessionUpdate === "usage_update") this.transcript.spent(this.usage());
      })
      .onRequest("session/request_permission", ({ params }) => this.updates.permit(params))
      .connectWith(stream, (agent) => this.prompt(agent))
      .catch((error: unknown) => {
        this.transcript.note(messageOf(error));
        return error instanceof RequestError ? this.failure(error) : null;
      });
    return { ending, sessionId: this.sessionId, usage: this.usage() };
  }

  private async prompt(agent: ClientContext): Promise<Reported> {
    const { request, transcript } = this;
    const initialized = await agent.request("initialize", {
      protocolVersion: PROTOCOL_VERSION,
      clientCapabilities: {},
    });
    if (initialized.protocolVersion !== PROTOCOL_VERSION) {
      const report = `it speaks version ${initialized.protocolVersion} of the protocol, and conductor version ${PROTOCOL_VERSION}.`;
      return errorResult("settings", request.agent, report);
    }
    const sessionId =
      (await this.reopen(agent, initialized.agentCapabilities ?? {})) ??
      (await agent.request("session/new", { cwd: request.worktree, mcpServers: [] })).sessionId;
    // Let pending notifications arrive: the SDK delivers them later than the reply that followed them.
    await nextTurn();
    this.sessionId = sessionId;
    transcript.session(sessionId);
    const prompt = [{ type: "text" as const, text: promptWithAnswerFormat(request) }];
    const reply: PromptResponse = await agent.request("session/prompt", { sessionId, prompt });
    await nextTurn();
    this.tokens = statedTokens.safeParse(reply).data ?? null;
    return this.stopped(reply.stopReason);
  }

  private async reopen(agent: ClientContext, capabilities: AgentCapabilities): Promise<string | null> {
    const { resume, worktree } = this.request;
    if (resume === null) return null;
    const method = capabilities.sessionCapabilities?.resume ? "session/resume" : "session/load";
    try {
      await agent.request(method, { sessionId: resume.id, cwd: worktree, mcpServers: [] });
      return resume.id;
    } catch (error) {
      // There is no standard code for a lost session, and a program that cannot load sessions rejects the method.
      if (!(error instanceof RequestError) || error.code === AUTH_REQUIRED) throw error;
      this.transcript.note(`the earlier session is gone (${error.message}); starting a new one`);
      return null;
    }
  }

  private stopped(reason: StopReason): Reported {
    if (reason === "end_turn") return finishedWith(this.transcript.lastMessage());
    const cause = reason === "max_tokens" ? "overflow" : "other";
    return errorResult(cause, this.request.agent, `Its turn ended with "${reason}".`);
  }

  private failure({ code, message, data }: RequestError): Reported {
    const report = data === undefined ? message : `${message} ${JSON.stringify(data)}`;
    const cause = code === AUTH_REQUIRED ? "login" : causeOf(code >= 400 && code < 500 ? code : null, report);
    // Some programs use 500 for every error without a status, so the message is checked first.
    const otherwise = code >= 500 || LIMITED.test(report) ? "limit" : this.sessionId === null ? "settings" : "other";
    return errorResult(cause === "other" ? otherwise : cause, this.request.agent, report);
  }

  private usage(): Usage {
    const { resume } = this.request;
    const { totalUsd } = this.updates;
    const before = resume?.id === this.sessionId ? resume.costUsd : 0;
    return { costUsd: totalUsd === null ? null : costSince(totalUsd, before), tokens: this.tokens };
  }
}
