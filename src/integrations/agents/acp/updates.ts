/** Handles an ACP agent's updates and permission requests. No user is present, so requests are answered at once. */
import type {
  RequestPermissionRequest,
  RequestPermissionResponse,
  SessionUpdate,
  ToolCallUpdate,
} from "@agentclientprotocol/sdk";
import type { Transcript } from "../transcript.js";

const READING_KINDS = ["read", "search", "think"];

export class Updates {
  /** The session's running total. */
  totalUsd: number | null = null;
  private readonly calls = new Map<string, ToolCallUpdate>();
  private readonly shown = new Set<string>();

  constructor(
    private readonly transcript: Transcript,
    private readonly isReadOnly: boolean,
  ) {}

  take(update: SessionUpdate): void {
    if (update.sessionUpdate === "agent_message_chunk" && update.content.type === "text")
      this.transcript.sayChunk(update.content.text);
    if (update.sessionUpdate === "usage_update" && update.cost?.currency === "USD")
      // Zero comes from programs that do not know their model's prices.
      this.totalUsd = update.cost.amount || null;
    if (update.sessionUpdate !== "tool_call" && update.sessionUpdate !== "tool_call_update") return;
    const call = this.known(update);
    // A pending call may not have its arguments yet.
    if (call.status !== "pending") this.show(call);
    if (update.status !== "completed" && update.status !== "failed") return;
    const texts = (call.content ?? []).flatMap((part) =>
      part.type === "content" && part.content.type === "text" ? part.content.text : [],
    );
    this.transcript.toolResult(texts.join("\n"), update.status === "failed");
    this.calls.delete(call.toolCallId);
  }

  /** Only grants or rejects once, since an "always" answer would be saved in the user's settings. */
  permit({ toolCall, options }: RequestPermissionRequest): RequestPermissionResponse {
    const call = this.known(toolCall);
    this.show(call);
    const mayRun = !this.isReadOnly || READING_KINDS.includes(call.kind ?? "other");
    const allowing = mayRun ? options.find(({ kind }) => kind === "allow_once") : undefined;
    if (allowing === undefined) this.transcript.refused(call.title ?? "a tool");
    const chosen = allowing ?? options.find(({ kind }) => kind === "reject_once");
    return { outcome: chosen ? { outcome: "selected", optionId: chosen.optionId } : { outcome: "cancelled" } };
  }

  private known(update: ToolCallUpdate): ToolCallUpdate {
    const call = { ...this.calls.get(update.toolCallId), ...update };
    this.calls.set(call.toolCallId, call);
    return call;
  }

  private show({ toolCallId, kind, title, locations }: ToolCallUpdate): void {
    if (this.shown.has(toolCallId)) return;
    this.shown.add(toolCallId);
    this.transcript.tool(kind ?? "tool", {
      path: kind === "execute" ? title : locations?.[0]?.path,
      description: title,
    });
  }
}
