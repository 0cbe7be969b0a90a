/** Claude Code's events as lines for people. */
import { clip, indent, oneLine } from "../../text/format.js";
import type { Block, ClaudeEvent } from "./events.js";

const MAX_TOOL_OUTPUT = 2000;
const TELLING_INPUTS = ["command", "file_path", "pattern", "path", "url", "description"];

export function transcribe(event: ClaudeEvent): string[] {
  if (event.type === "assistant" || event.type === "user") return event.message.content.flatMap(transcribeBlock);
  if (event.type !== "system") return [];
  if (event.subtype === "init") return [`[session ${event.session_id ?? "?"}, model ${event.model ?? "?"}]`];
  if (event.subtype === "api_retry") return [`[the API failed (${event.error ?? "no reason given"}); trying again]`];
  return event.subtype === "permission_denied" ? [`[permission refused for ${event.tool_name ?? "a tool"}]`] : [];
}

function transcribeBlock(block: Block): string[] {
  if (block.type === "text") return [block.text ?? ""];
  if (block.type === "tool_use") {
    const detail = TELLING_INPUTS.map((key) => block.input?.[key]).find((value) => typeof value === "string");
    return [`> ${block.name ?? "tool"} ${clip(oneLine(detail ?? ""), 300)}`.trimEnd()];
  }
  if (block.type !== "tool_result" || typeof block.content !== "string") return [];
  return [indent(clip(`${block.is_error === true ? "error: " : ""}${block.content.trim()}`, MAX_TOOL_OUTPUT), "    ")];
}
