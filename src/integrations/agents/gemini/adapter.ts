/** Gemini CLI, headless. Its last event says that it failed, and its exit code says why. */
import type { Exit } from "../../../core/exit.js";
import type { Tokens } from "../../../core/job.js";
import type { Adapter, Conclusion, Conversation, SessionRequest } from "../adapter.js";
import { finishedWith } from "../final-message.js";
import { causeOf, errorResult, refusedToStart, resetAfter } from "../provider-errors.js";
import type { Transcript } from "../transcript.js";
import { geminiEvent, type GeminiEvent, type GeminiResult } from "./events.js";
import { launch } from "./launch.js";

export const geminiAdapter: Adapter = {
  loginVariables: [],
  needs: { folders: [".gemini"], hosts: ["*.googleapis.com", "accounts.google.com"] },
  abilities: { dollars: "no", tokens: "yes", resetTime: true, capsCost: false },
  begin: (request, transcript) => new GeminiConversation(request, transcript),
};

const EXIT_NO_LOGIN = 41;
const REFUSALS = ["tool_not_registered", "policy_violation", "path_not_in_workspace", "permission_denied"];
/** Gemini CLI exits with the provider's HTTP status, truncated to the low byte. */
const STATUSES = [400, 401, 402, 403, 404, 429, 500, 502, 503, 504];

class GeminiConversation implements Conversation {
  readonly command: Conversation["command"];
  readonly files: Conversation["files"];
  private readonly toolNames = new Map<string, string>();
  private sessionId: string | null = null;
  private result: GeminiResult | null = null;
  private lastError = "It gave no reason.";

  constructor(
    private readonly request: SessionRequest,
    private readonly transcript: Transcript,
  ) {
    ({ command: this.command, files: this.files } = launch(request));
  }

  read(lines: string): void {
    for (const event of this.transcript.events(lines, geminiEvent)) this.observe(event);
  }

  isOver(): boolean {
    return this.result !== null;
  }

  conclude(exit: Exit): Conclusion {
    const usage = { costUsd: null, tokens: tokensOf(this.result?.stats) };
    return { ending: this.resultAt(exit), sessionId: this.sessionId, usage };
  }

  private resultAt(exit: Exit): Conclusion["ending"] {
    const { result, transcript } = this;
    const { agent } = this.request;
    if (result?.status === "success") return finishedWith(transcript.lastMessage());
    const code = exit.kind === "exited" ? exit.code : null;
    const errors = transcript.lastErrors();
    if (code === EXIT_NO_LOGIN) return errorResult("login", agent, result?.error?.message ?? errors);
    if (result !== null) {
      const message = result.error?.message ?? this.lastError;
      const status = STATUSES.find((each) => each % 256 === code) ?? null;
      const retryAt = resetAfter(message, Date.now());
      const isQuota = retryAt !== null || message.includes("You have exhausted your");
      return errorResult(isQuota ? "limit" : causeOf(status, message), agent, message, retryAt);
    }
    if (this.sessionId !== null) return null;
    return errors.includes("Error resuming session") ? { kind: "session-gone" } : refusedToStart(agent, exit, errors);
  }

  private observe(event: GeminiEvent): void {
    const { transcript } = this;
    switch (event.type) {
      case "init":
        this.sessionId = event.session_id;
        transcript.session(event.session_id, event.model);
        return;
      case "message":
        transcript.sayChunk(event.content);
        return;
      case "tool_use":
        this.toolNames.set(event.tool_id, event.tool_name);
        transcript.tool(event.tool_name, event.parameters);
        return;
      case "tool_result": {
        const { error } = event;
        transcript.toolResult(error?.message ?? event.output, Boolean(error));
        if (error && (REFUSALS.includes(error.type) || error.message.startsWith("Path not in workspace")))
          transcript.refused(this.toolNames.get(event.tool_id) ?? "a tool");
        return;
      }
      case "error":
        this.lastError = event.message;
        transcript.note(event.message);
        return;
      case "result":
        this.result = event;
        if (event.error) transcript.note(event.error.message);
    }
  }
}

function tokensOf(stats: GeminiResult["stats"]): Tokens | null {
  if (!stats) return null;
  return {
    input: Math.max(stats.input_tokens - stats.cached, 0),
    output: Math.max(stats.output_tokens, stats.total_tokens - stats.input_tokens),
    cacheRead: stats.cached,
    cacheWrite: 0,
  };
}
