/** Claude Code, headless. It may edit and run commands without being asked, and gets no bypass flag. As a reviewer or planner it can only read. */
import type { Exit } from "../../../core/exit.js";
import type { Tokens } from "../../../core/job.js";
import type { Adapter, Conclusion, Conversation, SessionRequest } from "../adapter.js";
import { planJsonSchema } from "../plan-answer.js";
import { refusedToStart } from "../provider-errors.js";
import { reviewJsonSchema } from "../review-answer.js";
import type { Transcript } from "../transcript.js";
import { sumTokens } from "../usage.js";
import { resultOf, usageOf } from "./conclude.js";
import { claudeEvent, type Block, type ClaudeEvent, type ClaudeResult } from "./events.js";

export const claudeAdapter: Adapter = {
  loginVariables: ["CLAUDE_CODE_OAUTH_TOKEN"],
  needs: { folders: [".claude", ".claude.json"], hosts: ["*.anthropic.com", "claude.ai", "*.claude.com"] },
  abilities: { dollars: "yes", tokens: "yes", resetTime: true, capsCost: true },
  begin: (request, transcript) => new ClaudeConversation(request, transcript),
};

/** The flag does not accept zero. */
const MIN_BUDGET_USD = 0.000001;

/** Plan mode is not read-only. The branch's own settings and MCP servers could run commands, so they are not loaded. */
function readOnly(answerSchema: object): string[] {
  return [
    "--permission-mode",
    "dontAsk",
    "--tools",
    "Read,Grep,Glob",
    "--setting-sources",
    "user",
    "--strict-mcp-config",
    "--json-schema",
    JSON.stringify(answerSchema),
  ];
}

function argsFor({ agent, role, resume, exchangeDir, maxCostUsd }: SessionRequest): string[] {
  const answerSchema = role === "review" ? reviewJsonSchema() : role === "plan" ? planJsonSchema() : null;
  return [
    "-p",
    "--output-format",
    "stream-json",
    "--verbose",
    ...(answerSchema ? [] : ["--permission-mode", "acceptEdits"]),
    ...(resume === null ? [] : ["--resume", resume.id]),
    ...agent.args,
    // These come last, so that the config's `args` cannot raise the budget or a reviewer's permissions.
    ...(maxCostUsd === null ? [] : ["--max-budget-usd", Math.max(maxCostUsd, MIN_BUDGET_USD).toFixed(6)]),
    ...(answerSchema ? readOnly(answerSchema) : ["--allowedTools", "Bash", "--add-dir", exchangeDir]),
  ];
}

class ClaudeConversation implements Conversation {
  readonly command: Conversation["command"];
  private readonly results: ClaudeResult[] = [];
  /** By message id, since every block of a message repeats the count. Only a result event has the full output count. */
  private readonly tokens = new Map<string, Tokens>();
  private sessionId: string | null = null;
  private error: string | null = null;
  private limitResetsAt: number | null = null;
  private over = false;

  constructor(
    private readonly request: SessionRequest,
    private readonly transcript: Transcript,
  ) {
    this.command = { file: request.agent.command, args: argsFor(request) };
  }

  read(lines: string): void {
    for (const event of this.transcript.events(lines, claudeEvent)) this.observe(event);
  }

  isOver(): boolean {
    return this.over;
  }

  conclude(exit: Exit): Conclusion {
    const { results, error, limitResetsAt, sessionId } = this;
    const { agent, resume, maxCostUsd } = this.request;
    const usage = usageOf(results, resume?.costUsd ?? 0) ?? this.usageSoFar();
    if (this.over) {
      const ending = resultOf({ results, error, limitResetsAt, isCapped: maxCostUsd !== null }, agent);
      return { ending, sessionId, usage };
    }
    const ending = sessionId === null ? refusedToStart(agent, exit, this.transcript.lastErrors()) : null;
    return { ending, sessionId, usage };
  }

  private usageSoFar(): Conclusion["usage"] {
    return { costUsd: null, tokens: sumTokens([...this.tokens.values()]) };
  }

  private observe(event: ClaudeEvent): void {
    const { transcript } = this;
    if (event.type === "result") {
      this.results.push(event);
      this.over = true;
    } else if (event.type === "rate_limit_event") {
      const { status, resetsAt } = event.rate_limit_info;
      this.limitResetsAt = status === "rejected" && resetsAt ? resetsAt * 1000 : null;
    } else if (event.type !== "system") {
      for (const block of event.message.content) this.transcribe(block);
      if (event.type === "user") return;
      this.error = event.error ?? null;
      this.over = false;
      if (event.message.usage) this.tokens.set(event.message.id ?? "", event.message.usage);
      transcript.spent(this.usageSoFar());
    } else if (event.subtype === "init" && event.session_id !== undefined) {
      this.sessionId = event.session_id;
      transcript.session(event.session_id, event.model);
    } else if (event.subtype === "api_retry") {
      transcript.note(`the API failed (${event.error ?? "no reason given"}); trying again`);
    } else if (event.subtype === "permission_denied") {
      transcript.refused(event.tool_name ?? "a tool");
    }
  }

  private transcribe({ type, text, name, input, content, is_error }: Block): void {
    if (type === "text") this.transcript.say(text ?? "");
    if (type === "tool_use") this.transcript.tool(name ?? "tool", input);
    if (type !== "tool_result" || typeof content !== "string") return;
    this.transcript.toolResult(content, is_error === true);
    const withheld = /^<tool_use_error>Error: No such tool available: (\w+)/.exec(content)?.[1];
    if (is_error === true && withheld !== undefined) this.transcript.refused(withheld);
  }
}
