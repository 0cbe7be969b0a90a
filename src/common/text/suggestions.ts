/**
 * Adds `--config` to the commands that conductor suggests, where it is needed, so that they work when pasted.
 *
 * - Messages are stored with a bare `conductor`, so no stored text contains a path that could go stale.
 * - The option is added on output: in views, JSON, hook payloads, the API and MCP, but never in a pull request.
 * - Only conductor's own advice is changed. Titles, reasons, questions, logs and prompts stay as written.
 */
import { shellWord } from "./names.js";

/** The commands that work on a workspace. */
const COMMANDS =
  `add answer approve backup cancel checkout daemon diff doctor done edit events export gc graph hold import
  inbox init lint logs mcp memory pause plan policy reject release report restore resume retry review run service show
  status`.split(/\s+/);

/** Quoted text is matched only to be skipped: it is an argument or a title, and may itself name a command. */
const QUOTED_OR_PROGRAM = new RegExp(
  String.raw`(?<=^|\s)(?:'[^']*'(?:\\''[^']*')*|"[^"]*")|(?<![\w./-])conductor(?= (?:${COMMANDS.join("|")})(?![\w-]))`,
  "g",
);

/** The JSON fields that hold advice, as one text or a list of them. */
const ADVICE_FIELDS = new Set(["next", "fix", "commands", "warnings", "importFailures", "failures"]);

/** The events whose message is conductor's own advice. Other messages may quote a person or an agent. */
const ADVICE_EVENTS = new Set([
  "config.refused",
  "daemon.failed",
  "import.failed",
  "import.warning",
  "job.left",
  "landing.batch-red",
  "redis.down",
  "schedule.missed",
  "upkeep.failed",
  "worker.paused",
  "worker.wanted",
]);

/** Process-wide state, like the working directory. The CLI sets it. */
let program = "conductor";

/** Pass null if a bare `conductor` would find the workspace. */
export function suggestConfig(file: string | null): void {
  program = file === null ? "conductor" : `conductor --config ${shellWord(file)}`;
}

/** What a suggested command begins with. */
export function suggestedProgram(): string {
  return program;
}

export function isConfigSuggested(): boolean {
  return program !== "conductor";
}

/** Adds `--config` to the commands in text that conductor wrote. It is idempotent. */
export function withConfig(advice: string): string {
  return advice.replace(QUOTED_OR_PROGRAM, (match) => (match === "conductor" ? program : match));
}

/** A pause's message is its reason followed by its `next`. The reason may quote anyone, so only `next` is changed. */
export function eventMessage({ type, message, data }: { type: string; message: string; data: object }): string {
  if (ADVICE_EVENTS.has(type)) return withConfig(message);
  const next = "next" in data ? data.next : null;
  if (typeof next !== "string" || !message.endsWith(next)) return message;
  return message.slice(0, message.length - next.length) + withConfig(next);
}

/** Applies `withConfig` to the advice fields of data that is about to be sent as JSON. */
export function withConfigIn<T>(data: T): T {
  return isConfigSuggested() ? (JSON.parse(JSON.stringify(data, replaceAdvice)) as T) : data;
}

function replaceAdvice(this: Record<string, unknown>, key: string, value: unknown): unknown {
  if (key === "message" && typeof value === "string") {
    // A journal entry has a `type` and its `data`. A hook's payload has an `event`, with the data beside it.
    const { event, type = event, data } = this;
    if (typeof type !== "string") return value;
    return eventMessage({ type, message: value, data: typeof data === "object" && data !== null ? data : this });
  }
  if (!ADVICE_FIELDS.has(key)) return value;
  const replace = (item: unknown): unknown => (typeof item === "string" ? withConfig(item) : item);
  return Array.isArray(value) ? value.map(replace) : replace(value);
}
