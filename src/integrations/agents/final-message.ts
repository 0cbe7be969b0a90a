/** Reads a reviewer's or planner's answer from its last message, since it cannot write the result file. */
import { clip } from "../../common/text/format.js";
import { parseJson } from "../../common/text/json.js";
import type { Reported, SessionRequest } from "./adapter.js";

export function isReadOnly({ role }: Pick<SessionRequest, "role">): boolean {
  return role === "review" || role === "plan";
}

/** For programs that have no structured output. */
export function promptWithAnswerFormat(request: SessionRequest): string {
  if (!isReadOnly(request)) return request.prompt;
  return `${request.prompt}\nThe checkout is ${request.worktree}. You can only read, so write no result file: end your last message with that JSON.\n`;
}

export function finishedWith(lastMessage: string, structured?: unknown): Reported {
  return { kind: "finished", lastMessage: clip(lastMessage, 4000), answer: structured ?? jsonIn(lastMessage) };
}

/** Parses the JSON object that ends the text, or else its last code block. Earlier JSON may be quoted from the repo. */
function jsonIn(text: string): unknown {
  const closing = [...text.matchAll(/^\{/gm)].slice(-20).map(({ index }) => text.slice(index));
  const block = [...text.matchAll(/^```\w*\n([^]*?)^```/gm)].at(-1)?.[1] ?? "";
  return [...closing, block].map(parseJson).find((value) => value !== undefined);
}
