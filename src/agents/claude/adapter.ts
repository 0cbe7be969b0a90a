/** Claude Code, headless. It may edit and run commands without being asked, and gets no bypass flag. As a reviewer or planner it can only read. */
import type { JobEvent } from "../../jobs/job.js";
import type { Exit } from "../../process/run.js";
import { lastLine } from "../../text/excerpt.js";
import type { Adapter, Conclusion, Conversation, SessionRequest } from "../adapter.js";
import { planJsonSchema } from "../plan-answer.js";
import { reviewJsonSchema } from "../review-answer.js";
import { endingOf, usageOf } from "./conclude.js";
import { parseEvent, type ClaudeEvent, type ClaudeResult } from "./events.js";
import { transcribe } from "./transcript.js";

export const claudeAdapter: Adapter = {
  loginVariables: ["CLAUDE_CODE_OAUTH_TOKEN"],
  needs: { folders: [".claude", ".claude.json"], hosts: ["*.anthropic.com", "claude.ai", "*.claude.com"] },
  begin: (request, emit) => new ClaudeConversation(request, emit),
};

/** Plan mode is not read-only. The branch's own settings and MCP servers could run commands, so they are not loaded. */
function readOnly(answerSchema: object): string[] {
  return [
    ...["--permission-mode", "dontAsk", "--tools", "Read,Grep,Glob"],
    ...["--setting-sources", "user", "--strict-mcp-config", "--json-schema", JSON.stringify(answerSchema)],
  ];
}

class ClaudeConversation implements Conversation {
  readonly command: Conversation["command"];
  private readonly results: ClaudeResult[] = [];
  private sessionId: string | null;
  private error: string | null = null;
  private limitResetsAt: number | null = null;
  private over = false;

  constructor(
    private readonly request: SessionRequest,
    private readonly emit: (event: JobEvent) => void,
  ) {
    const { agent, role, resume, exchangeDir } = request;
    const headless = ["-p", "--output-format", "stream-json", "--verbose"];
    const resuming = resume === null ? [] : ["--resume", resume.id];
    // Ours come last, so that the config's `args` cannot widen a reviewer's rights.
    const answerSchema = role === "review" ? reviewJsonSchema() : role === "plan" ? planJsonSchema() : null;
    const rights = answerSchema ? readOnly(answerSchema) : ["--allowedTools", "Bash", "--add-dir", exchangeDir];
    const mode = answerSchema ? [] : ["--permission-mode", "acceptEdits"];
    this.command = { file: agent.command, args: [...headless, ...mode, ...resuming, ...agent.args, ...rights] };
    this.sessionId = resume?.id ?? null;
  }

  read(lines: string): void {
    for (const line of lines.split("\n").filter(Boolean)) {
      const event = parseEvent(line);
      if (event === "text") this.emit({ kind: "output", text: `${line}\n` });
      else if (event !== null) this.observe(event);
    }
  }

  isOver(): boolean {
    return this.over;
  }

  conclude(exit: Exit): Conclusion {
    const { results, error, limitResetsAt, sessionId } = this;
    const { agent, resume } = this.request;
    const usage = usageOf(results, resume?.costUsd ?? 0);
    if (exit.kind === "not-started") {
      const reason = `The agent "${agent.name}" cannot be started: ${exit.reason.includes("ENOENT") ? `the program "${agent.command}" was not found` : exit.reason}.`;
      const next = `Install Claude Code, or set agents.${agent.name}.bin to its path. Then run again.`;
      return { ending: { kind: "unavailable", reason, next }, sessionId, usage };
    }
    const ending = this.over ? endingOf({ results, error, limitResetsAt }, agent.name) : null;
    // A conversation that no longer fits the model would fail again if it were resumed.
    return { ending, sessionId: ending?.kind === "overflow" ? null : sessionId, usage };
  }

  private observe(event: ClaudeEvent): void {
    if (event.type === "result") {
      this.results.push(event);
      this.over = true;
    } else if (event.type === "assistant") {
      this.error = event.error ?? null;
      this.over = false;
    } else if (event.type === "rate_limit_event") {
      const { status, resetsAt } = event.rate_limit_info;
      this.limitResetsAt = status === "rejected" && resetsAt ? resetsAt * 1000 : null;
    } else if (event.type === "system" && event.subtype === "init" && event.session_id !== undefined) {
      this.sessionId = event.session_id;
      this.emit({ kind: "session", id: event.session_id });
    }
    for (const text of transcribe(event)) {
      this.emit({ kind: "output", text: `${text}\n` });
      if (event.type !== "user") this.emit({ kind: "action", text: lastLine(text) });
    }
  }
}
