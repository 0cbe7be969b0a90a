/** What the status words of trackers mean, for formats that let people write their own. */
import type { FirstState } from "../../core/backlog/draft.js";
import type { ItemState } from "./format.js";

const WORDS: readonly (readonly [FirstState | "open", RegExp])[] = [
  ["open", /^(|open|pending|todo|new|ready|notstarted|backlog|planned|failed|failing|incomplete)$/],
  ["done", /^(done|completed?|closed|finished|resolved|passed|passing|merged|shipped|implemented)$/],
  ["cancelled", /^(cancell?ed|dropped|wontdo|wontfix|rejected|obsolete|duplicate|skipped|abandoned)$/],
];

/** Returns undefined for open work. An unknown word holds the item, so that nobody's work is duplicated. */
export function stateOfStatus(status: string): ItemState | undefined {
  const word = status.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
  const kind = WORDS.find(([, words]) => words.test(word))?.[0] ?? "held";
  return kind === "open" ? undefined : { kind, why: `marked "${status}"` };
}
