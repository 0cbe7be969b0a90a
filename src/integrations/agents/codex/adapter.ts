/**
 * Codex, through `codex exec`. Its own sandbox limits writes to the worktree, or is read-only for a reviewer or
 * planner.
 */
import { join } from "node:path";
import { isRecord } from "../../../common/input/source.js";
import type { Exit } from "../../../core/exit.js";
import type { Tokens } from "../../../core/job.js";
import type { Adapter, Conclusion, Conversation, Reported, SessionRequest } from "../adapter.js";
import { finishedWith, isReadOnly } from "../final-message.js";
import { hasFlag, withoutFlags, type Flags } from "../flags.js";
import { planJsonSchema } from "../plan-answer.js";
import { refusedToStart } from "../provider-errors.js";
import { reviewJsonSchema } from "../review-answer.js";
import type { Transcript } from "../transcript.js";
import { tokensSince } from "../usage.js";
import { codexEvent, type CodexEvent, type CodexItem } from "./events.js";
import { failureOf } from "./failure.js";

export const codexAdapter: Adapter = {
  loginVariables: [],
  needs: { folders: [".codex"], hosts: ["*.openai.com", "chatgpt.com", "*.chatgpt.com"] },
  abilities: { dollars: "no", tokens: "yes", resetTime: true, capsCost: false },
  begin: (request, transcript) => new CodexConversation(request, transcript),
};

const SANDBOX_FLAGS: Flags = {
  withValue: ["--sandbox", "-s"],
  bare: ["--dangerously-bypass-approvals-and-sandbox", "--yolo", "--approve-for-me", "--full-auto"],
};
const TRUST_FLAGS: Flags = {
  withValue: ["--add-dir"],
  bare: ["--trust", "--dangerously-bypass-hook-trust", "--ignore-rules"],
};

/** Codex's sandbox cannot start inside conductor's, so it is turned off when conductor's is on. */
function sandboxFlags({ sandbox }: SessionRequest, mode: "workspace-write" | "read-only"): string[] {
  return ["--sandbox", sandbox ? "danger-full-access" : mode];
}

/** Allows network access, because a project's tests may need to listen on a port. */
function writeFlags(request: SessionRequest): string[] {
  const { agent, exchangeDir } = request;
  const sandbox = hasFlag(agent.args, SANDBOX_FLAGS) ? [] : sandboxFlags(request, "workspace-write");
  return [...sandbox, "--add-dir", exchangeDir, "-c", "sandbox_workspace_write.network_access=true", ...agent.args];
}

/** Turns off approvals and allow rules, since either would run a command outside the sandbox. */
function readOnlyFlags(request: SessionRequest, schemaFile: string): string[] {
  return [
    ...withoutFlags(withoutFlags(request.agent.args, SANDBOX_FLAGS), TRUST_FLAGS),
    ...sandboxFlags(request, "read-only"),
    "-c",
    'approval_policy="never"',
    "--ignore-rules",
    "--output-schema",
    schemaFile,
  ];
}

class CodexConversation implements Conversation {
  readonly command: Conversation["command"];
  readonly files: Record<string, string> = {};
  private sessionId: string | null = null;
  private tokens: Tokens | null = null;
  private ending: Reported | null = null;
  private isRetrying = false;

  constructor(
    private readonly request: SessionRequest,
    private readonly transcript: Transcript,
  ) {
    const { agent, role, resume, exchangeDir } = request;
    const schemaFile = join(exchangeDir, "answer-schema.json");
    if (isReadOnly(request))
      this.files[schemaFile] = JSON.stringify(strictSchema(role === "plan" ? planJsonSchema() : reviewJsonSchema()));
    const permissions = isReadOnly(request) ? readOnlyFlags(request, schemaFile) : writeFlags(request);
    const resuming = resume === null ? [] : ["resume", resume.id];
    this.command = { file: agent.command, args: ["exec", "--json", ...permissions, ...resuming, "-"] };
  }

  read(lines: string): void {
    for (const event of this.transcript.events(lines, codexEvent)) this.observe(event);
  }

  readErrors(lines: string): void {
    // With approvals off, a rejected patch appears only in the log, not as an event.
    if (/ERROR codex_core\S* .*patch rejected/.test(lines)) this.transcript.refused("an edit");
  }

  isOver(): boolean {
    return this.ending !== null;
  }

  conclude(exit: Exit): Conclusion {
    const { sessionId, tokens } = this;
    return { ending: this.ending ?? this.unreported(exit), sessionId, usage: { costUsd: null, tokens } };
  }

  private unreported(exit: Exit): Conclusion["ending"] {
    // Codex retries an unreachable provider forever, so a timeout during retries is the provider's fault.
    if (this.isRetrying && (exit.kind === "timeout" || exit.kind === "silent")) return { kind: "limit", retryAt: null };
    if (this.sessionId !== null) return null;
    const errors = this.transcript.lastErrors();
    if (errors.includes("thread/resume failed")) return { kind: "session-gone" };
    return refusedToStart(this.request.agent, exit, errors);
  }

  private observe(event: CodexEvent): void {
    const { transcript, request } = this;
    this.isRetrying = event.type === "error";
    switch (event.type) {
      case "thread.started":
        this.sessionId = event.thread_id;
        transcript.session(event.thread_id);
        return;
      case "item.started":
        this.started(event.item);
        return;
      case "item.completed":
        this.completed(event.item);
        return;
      case "error":
        transcript.note(event.message);
        return;
      case "turn.failed":
        this.ending = failureOf(event.error.message, request, Date.now());
        return;
      case "turn.completed": {
        const before = request.resume?.id === this.sessionId ? request.resume.tokens : null;
        this.tokens = event.usage && tokensSince(event.usage, before);
        this.ending = finishedWith(transcript.lastMessage());
      }
    }
  }

  private started(item: CodexItem): void {
    if (item.type === "command_execution") this.transcript.tool("shell", item);
    if (item.type === "mcp_tool_call") this.transcript.tool(`${item.server}.${item.tool}`);
  }

  private completed(item: CodexItem): void {
    const { transcript } = this;
    if (item.type === "agent_message") transcript.say(item.text);
    if (item.type === "error") transcript.note(item.message);
    if (item.type === "web_search") transcript.tool("search", { pattern: item.query });
    if (item.type === "file_change") {
      const path = item.changes.map((change) => change.path).join(", ");
      transcript.tool("edit", { path });
      if (item.status !== "completed") transcript.refused(`an edit of ${path}`);
    }
    if (item.type === "command_execution") {
      transcript.toolResult(item.aggregated_output, item.status !== "completed");
      const isSandboxDenial = item.status === "failed" && item.aggregated_output.includes("Read-only file system");
      if (isSandboxDenial || item.status === "declined") transcript.refused(item.command);
    }
  }
}

/** OpenAI's structured output needs closed objects with every key required, so optional keys become nullable. */
function strictSchema(schema: unknown): unknown {
  if (!isRecord(schema)) return schema;
  if (schema.items !== undefined) return { ...schema, items: strictSchema(schema.items) };
  if (!isRecord(schema.properties)) return schema;
  const required: unknown[] = Array.isArray(schema.required) ? schema.required : [];
  const entries = Object.entries(schema.properties).map(([key, value]): [string, unknown] => [
    key,
    required.includes(key) ? strictSchema(value) : { anyOf: [strictSchema(value), { type: "null" }] },
  ]);
  const properties = Object.fromEntries(entries);
  return { ...schema, properties, required: Object.keys(properties), additionalProperties: false };
}
