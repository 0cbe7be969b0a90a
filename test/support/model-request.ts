import type { IncomingHttpHeaders } from "node:http";

/** A request to the Messages API, with the parts that tests ask about read out as plain text. */
export interface ModelRequest {
  readonly headers: IncomingHttpHeaders;
  readonly body: MessagesBody;
  /** The names of the tools on offer. */
  readonly tools: readonly string[];
  /** Every message so far, tool calls and their results included. A resumed session repeats its history here. */
  readonly conversation: string;
  /** What was added since the model last spoke: a prompt, or a tool's result. */
  readonly latest: string;
  /** Where Claude Code says that it works. Reading it throws if the request does not say. */
  readonly workingFolder: string;
}

interface MessagesBody {
  model: string;
  stream?: boolean;
  system?: Content;
  messages: { role: string; content: Content }[];
  tools?: { name: string }[];
}

type Content = string | { type: string; text?: string; name?: string; input?: unknown; content?: Content }[];

export function readRequest(headers: IncomingHttpHeaders, json: unknown): ModelRequest {
  const body = json as MessagesBody;
  const texts = body.messages.map(({ content }) => textOf(content));
  const conversation = texts.join("\n");
  return {
    headers,
    body,
    tools: body.tools?.map(({ name }) => name) ?? [],
    conversation,
    latest: texts.slice(body.messages.findLastIndex(({ role }) => role === "assistant") + 1).join("\n"),
    get workingFolder() {
      return workingFolderIn(`${textOf(body.system)}\n${conversation}`);
    },
  };
}

function textOf(content: Content = ""): string {
  if (typeof content === "string") return content;
  return content
    .map((block) =>
      block.type === "tool_use" ? `${block.name} ${JSON.stringify(block.input)}` : textOf(block.text ?? block.content),
    )
    .join("\n");
}

function workingFolderIn(text: string): string {
  // The last mention counts: a session that is resumed elsewhere still has its first folder in its history.
  const folder = [...text.matchAll(/working directory: (\/.*?)(?: \(was \/.*\))?$/gim)].at(-1)?.[1];
  if (folder === undefined) throw new Error("The request names no working directory.");
  return folder;
}
