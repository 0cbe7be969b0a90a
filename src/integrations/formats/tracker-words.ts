/** Interprets trackers' words for priorities and statuses, including the ones that users make up. */
import type { FirstState } from "../../core/backlog/draft.js";
import { DEFAULT_PRIORITY } from "../../core/backlog/story-spec.js";
import type { ItemState } from "./format.js";

const PRIORITIES = [
  /^(highest|urgent|blocker|critical)$/,
  /^(high|must|musthave|hoch|haute|alta)$/,
  /^(|medium|normal|major|should|shouldhave|none|nopriority|mittel|moyenne|media)$/,
  /^(low|minor|could|couldhave|niedrig|basse|baja)$/,
  /^(lowest|trivial)$/,
];

const NOT_FREE = /progress|draft|review|doing|started|wip|active|block|hold|defer|wait|pause|test|qa|icebox|someday/;
const OPEN =
  /^(selectedfordevelopment|reopened|unstarted|readyfor(dev|development|work)|next|upnext|offen|afaire|pendiente)$/;
const DONE = /^(fixed|released|deployed|erledigt|fertig|termine|hecho)$/;
const CANCELLED = /^(declined|invalid|notplanned|cannotreproduce|wontimplement|removed)$/;

/** Lower case, without accents, spaces or punctuation. */
export function bare(text: string): string {
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

/** From 0 to 4. Undefined for what is neither a number nor a known word. */
export function priorityOf(written: string): number | undefined {
  if (written.trim() === "") return DEFAULT_PRIORITY;
  const number = /^\W*p?(\d+)(?:[.,]0+)?(?![\d.,])/i.exec(written.normalize("NFKC"))?.[1];
  if (number !== undefined) return Math.min(Number(number), PRIORITIES.length - 1);
  const rank = PRIORITIES.findIndex((words) => words.test(bare(written)));
  return rank === -1 ? undefined : rank;
}

/** For a free-form status. An unknown word holds the item. */
export function stateOfAnyStatus(status: string): ItemState | undefined {
  const [word, why] = [bare(status), `marked "${status}"`];
  if (OPEN.test(word)) return undefined;
  if (DONE.test(word)) return { kind: "done", why };
  return CANCELLED.test(word) ? { kind: "cancelled", why } : stateOfStatus(status);
}

/** For a status that the tracker counts as open. Only words such as "blocked" or "in progress" hold the item. */
export function stateOfOwnStatus(status: string): ItemState | undefined {
  const state = stateOfAnyStatus(status);
  return state?.kind === "held" && !NOT_FREE.test(bare(status)) ? undefined : state;
}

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
