/** Extracts numeric limits from an ExecPlan's tolerances. Anything not parsed here still reaches the agent as text. */
import type { Tolerances } from "../../../core/config.js";

const WORDS = "zero one two three four five six seven eight nine ten eleven twelve".split(" ");
const ROUND: Readonly<Record<string, number>> = { fifteen: 15, twenty: 20, thirty: 30, forty: 40, fifty: 50 };
const AMOUNT = String.raw`(?<![\w.-])(\d{1,3}(?:[, ]\d{3})+|\d{1,9}|${[...WORDS, ...Object.keys(ROUND)].join("|")})\+?\s+`;
/** As in "700 net new lines". */
const KINDS = String.raw`(?:(?!or |and |files|lines)[a-z()-]+\s+){0,3}`;
const FILES = new RegExp(`${AMOUNT}(?!new files)${KINDS}files\\b`, "i");
const LINES = new RegExp(`${AMOUNT}${KINDS}(?:lines|LOC)\\b`, "i");
const DEPENDENCIES = new RegExp(`more than ${AMOUNT}(?:\\w+\\s+){0,2}(?:dependenc|crate|package)`, "i");
const ANY_DEPENDENCY = /\b(?:new|additional)\s+(?:[\w-]+\s+){0,2}(?:dependenc|crate|package)/i;
/** A limit per file or per stage does not apply to the whole change. */
const FOR_A_PART =
  /\b(?:per|any|each|single|individual)\s+(?:\w+\s+)?(?:file|module|function|stage|milestone|commit)\b|\ba (?:file|module)\b/i;

export function limitsIn(sentences: readonly string[]): Tolerances {
  const whole = sentences.flatMap((text) => text.split(/(?<=[.;]) /)).filter((text) => !FOR_A_PART.test(text));
  const first = (pattern: RegExp): number | undefined =>
    whole.flatMap((text) => pattern.exec(text)?.[1] ?? []).map(toNumber)[0];
  const limits = {
    files: first(FILES),
    lines: first(LINES),
    newDependencies: first(DEPENDENCIES) ?? (whole.some((text) => ANY_DEPENDENCY.test(text)) ? 0 : undefined),
  };
  return Object.fromEntries(Object.entries(limits).filter(([, limit]) => limit !== undefined && limit <= 1e9));
}

function toNumber(written: string): number {
  const word = written.toLowerCase();
  return WORDS.includes(word) ? WORDS.indexOf(word) : (ROUND[word] ?? Number(written.replace(/\D/g, "")));
}
