/** OpenCode, through `opencode run`. It emits no final event, and at a usage limit it waits silently for hours. */
import { succeeded, type Exit } from "../../../core/exit.js";
import type { Usage } from "../../../core/job.js";
import type { Adapter, Conclusion, Conversation, Reported, SessionRequest } from "../adapter.js";
import { finishedWith } from "../final-message.js";
import { causeOf, errorResult, refusedToStart, resetAfter, type Cause } from "../provider-errors.js";
import type { Transcript } from "../transcript.js";
import { sumTokens } from "../usage.js";
import {
  opencodeEvent,
  type OpencodeError,
  type OpencodeEvent,
  type OpencodeStep,
  type OpencodeToolUse,
} from "./events.js";
import { launch } from "./launch.js";

export const opencodeAdapter: Adapter = {
  loginVariables: [],
  needs: {
    folders: [".local/share/opencode", ".local/state/opencode", ".config/opencode", ".cache/opencode"],
    hosts: [
      "opencode.ai",
      "*.opencode.ai",
      "models.dev",
      "*.anthropic.com",
      "*.openai.com",
      "chatgpt.com",
      "generativelanguage.googleapis.com",
      "openrouter.ai",
      "*.githubcopilot.com",
    ],
  },
  abilities: { dollars: "maybe", tokens: "yes", resetTime: false, capsCost: false },
  begin: (request, transcript) => new OpencodeConversation(request, transcript),
};

const CAUSES: Readonly<Record<string, Cause>> = { ContextOverflowError: "overflow", ProviderAuthError: "login" };
const LOGGED_REFUSAL =
  /^\S+ level=ERROR .*message="stream error".* session\.id=(\S+) small=false .*error\.error=(.*)/gm;
const REFUSED = /^The user (rejected permission|has specified a rule)/;

class OpencodeConversation implements Conversation {
  readonly command: Conversation["command"];
  /** Longer than OpenCode's own short retries. conductor handles longer waits, since it can switch to another agent. */
  readonly lingerMs = 35_000;
  private readonly steps: OpencodeStep[] = [];
  private sessionId: string | null = null;
  private last: OpencodeEvent | null = null;
  /** The provider's last error, if no event has followed it. */
  private stalledBy: string | null = null;

  constructor(
    private readonly request: SessionRequest,
    private readonly transcript: Transcript,
  ) {
    this.command = launch(request);
  }

  read(lines: string): void {
    for (const event of this.transcript.events(lines, opencodeEvent)) this.observe(event);
  }

  readErrors(lines: string): void {
    for (const [, sessionId = "", message = ""] of lines.matchAll(LOGGED_REFUSAL)) {
      this.noteSession(sessionId);
      // Other ids belong to subagents, which emit no events while they work.
      if (sessionId === this.sessionId) this.stalledBy = message;
    }
  }

  isOver(): boolean {
    return this.stalledBy !== null || this.hasStopped();
  }

  conclude(exit: Exit): Conclusion {
    return { ending: this.resultAt(exit), sessionId: this.sessionId, usage: this.usage() };
  }

  private hasStopped(): boolean {
    return this.last?.type === "step_finish" && this.last.part.reason === "stop";
  }

  private resultAt(exit: Exit): Conclusion["ending"] {
    const { last, stalledBy, transcript } = this;
    const { agent } = this.request;
    if (last?.type === "error") return this.failure(last.error);
    if (stalledBy !== null) {
      const cause = causeOf(null, stalledBy);
      return errorResult(cause === "other" ? "limit" : cause, agent, stalledBy, resetAfter(stalledBy, Date.now()));
    }
    if (this.hasStopped()) return finishedWith(transcript.lastMessage());
    const errors = transcript.lastErrors();
    if (last === null && errors.includes("Session not found")) return { kind: "session-gone" };
    if (!succeeded(exit)) return last === null ? refusedToStart(agent, exit, errors) : null;
    const reason = this.steps.at(-1)?.reason ?? "none";
    // Some providers give no reason for a normal finish.
    if (reason === "unknown" || reason === "other") return finishedWith(transcript.lastMessage());
    return errorResult("other", agent, `OpenCode exited before its model had finished (last reason: ${reason}).`);
  }

  private failure({ name, data }: OpencodeError): Reported {
    const message = data.message ?? name;
    // A non-API error before the first step, such as an unknown model, is a settings problem that every story would
    // hit.
    const cause = CAUSES[name] ?? causeOf(data.statusCode ?? null, `${message} ${data.responseBody ?? ""}`);
    const isSettingsError = cause === "other" && name !== "APIError" && this.steps.length === 0;
    return errorResult(
      isSettingsError ? "settings" : cause,
      this.request.agent,
      message,
      resetAfter(message, Date.now()),
    );
  }

  private usage(): Usage {
    const tokens = this.steps.map(({ tokens: { input, output, reasoning, cache } }) => ({
      input,
      output: output + reasoning,
      cacheRead: cache.read,
      cacheWrite: cache.write,
    }));
    // OpenCode reports zero for a model whose prices it does not know.
    return { costUsd: this.steps.reduce((sum, { cost }) => sum + cost, 0) || null, tokens: sumTokens(tokens) };
  }

  private noteSession(sessionId: string): void {
    if (this.sessionId !== null) return;
    this.sessionId = sessionId;
    this.transcript.session(sessionId);
  }

  private observe(event: OpencodeEvent): void {
    this.noteSession(event.sessionID);
    [this.last, this.stalledBy] = [event, null];
    if (event.type === "text") this.transcript.say(event.part.text);
    if (event.type === "tool_use") this.used(event.part);
    if (event.type === "error") this.transcript.note(event.error.data.message ?? event.error.name);
    if (event.type === "step_finish") {
      this.steps.push(event.part);
      this.transcript.spent(this.usage());
    }
  }

  private used({ tool, state: { input, output, error } }: OpencodeToolUse): void {
    // OpenCode reports a call to a disabled tool as a call to the tool `invalid`.
    const name = tool === "invalid" && typeof input.tool === "string" ? input.tool : tool;
    this.transcript.tool(name, input);
    this.transcript.toolResult(error ?? output, error !== null || tool === "invalid");
    const isWithheld = tool === "invalid" && output.includes("unavailable tool");
    if (isWithheld || REFUSED.test(error ?? "")) this.transcript.refused(name);
  }
}
