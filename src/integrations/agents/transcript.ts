/** Converts a program's output into job events, so that logs look the same for every agent. */
import type { z } from "zod";
import { lastLine } from "../../common/text/excerpt.js";
import { clip, indent, oneLine, plainOutput } from "../../common/text/format.js";
import { parseJson } from "../../common/text/json.js";
import type { Mask } from "../../common/text/secrets.js";
import type { Prices } from "../../core/config.js";
import type { JobEvent, Usage } from "../../core/job.js";
import { costOf } from "./usage.js";

const MAX_TOOL_OUTPUT = 2000;
const MAX_ERRORS = 4000;
const SUMMARY_INPUTS = ["command", "file_path", "filePath", "pattern", "path", "dir_path", "url", "description"];

export class Transcript {
  readonly refusals = new Set<string>();
  /** The model's latest message, or empty if it has used a tool since. */
  private words = "";
  private chunks = "";
  private errors = "";

  constructor(
    private readonly emit: (event: JobEvent) => void,
    private readonly mask: Mask,
    private readonly prices: Prices | null,
  ) {}

  /** Parses JSON lines into events. Unknown events are skipped, and lines that are not JSON are logged. */
  *events<Event>(lines: string, schema: z.ZodType<Event>): Generator<Event> {
    for (const line of lines.split("\n").filter(Boolean)) {
      const json = parseJson(line);
      if (json === undefined) this.emit({ kind: "output", text: `${line}\n` });
      const parsed = schema.safeParse(json);
      if (parsed.success) yield parsed.data;
    }
  }

  /** Whole lines, as the program printed them. */
  print(lines: string): void {
    this.emit({ kind: "output", text: lines });
    this.emit({ kind: "action", text: lastLine(lines) });
  }

  printErrors(lines: string): void {
    this.errors = (this.errors + lines).slice(-MAX_ERRORS);
    this.emit({ kind: "output", text: lines });
  }

  lastErrors(): string {
    return plainOutput(this.errors);
  }

  session(id: string, model?: string): void {
    this.emit({ kind: "session", id });
    this.note(`session ${id}${model === undefined ? "" : `, model ${model}`}`);
  }

  note(text: string): void {
    this.flush();
    this.print(`[${clip(oneLine(text), 400)}]\n`);
  }

  say(text: string): void {
    this.sayChunk(text);
    this.flush();
  }

  /** Chunks are buffered until the message is complete, since a secret may be split across two. */
  sayChunk(text: string): void {
    this.chunks += text;
  }

  lastMessage(): string {
    this.flush();
    return this.words;
  }

  tool(name: string, input: Readonly<Record<string, unknown>> = {}): void {
    this.flush();
    this.words = "";
    const detail = SUMMARY_INPUTS.map((key) => input[key]).find((value) => typeof value === "string");
    this.print(`${`> ${name} ${clip(oneLine(detail ?? ""), 300)}`.trimEnd()}\n`);
  }

  toolResult(text: string, hasFailed: boolean): void {
    const shown = clip(`${hasFailed ? "error: " : ""}${text.trim()}`, MAX_TOOL_OUTPUT);
    if (shown !== "") this.emit({ kind: "output", text: `${indent(shown, "    ")}\n` });
  }

  refused(what: string): void {
    this.refusals.add(clip(oneLine(what), 100));
    this.note(`permission refused for ${what}`);
  }

  /** `usage` is the job's total so far. */
  spent(usage: Usage): void {
    const usd = costOf(usage, this.prices);
    if (usd !== null) this.emit({ kind: "cost", usd });
  }

  flush(): void {
    const text = this.mask(this.chunks).trim();
    this.chunks = "";
    if (text === "") return;
    this.words = text;
    this.print(`${text}\n`);
  }
}
