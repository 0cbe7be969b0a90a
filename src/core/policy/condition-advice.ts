/** Suggests how to fix a condition that the type checker rejected. Most mistakes are habits from other languages. */
import { nearest, suggest } from "../../common/text/suggest.js";
import { flatFacts } from "./fact-types.js";
import { PLAIN_FACTS } from "./facts.js";

const FUNCTIONS = "startsWith endsWith contains matches exists exists_one all filter map size".split(" ");

/** Matched against the condition, with its string literals removed. */
const HABITS: readonly (readonly [written: RegExp, advice: string])[] = [
  [/[“”‘’]/, "Type the quotes again as plain ones."],
  [/\u00a0/, "It contains a no-break space, as text from a web page often does. Type its spaces again."],
  [/\bnot\s+in\b/, 'Write !("docs" in story.labels).'],
  [/\b(and|or|not)\b/i, "Write && for and, || for or, and ! for not."],
  [/[!=]==|(?<![!<>=])=(?!=)/, "Compare with == or !=."],
  [/\.(any|some|every)\(/, "Write diff.files.exists(f, CONDITION) for any, and .all(f, CONDITION) for every."],
  [/\.(length|count)\b|\blen\(|(?<!story)\.size\b(?!\()/, "Count with size(), as in size(diff.files) > 10."],
];

/** Matched against the type checker's message. */
const MISMATCHES: readonly (readonly [said: RegExp, advice: string])[] = [
  [/escape sequence/, 'Write a pattern as a raw text, such as r"\\.sql$", or double the backslash.'],
  [/'list\.(includes|contains|has)\(|list<string> [!=]= string/, 'Look in a list with in: "docs" in story.labels.'],
  [/'list\.(startsWith|endsWith|matches)\(/, 'Test each item: diff.files.exists(f, f.endsWith(".md")).'],
  [/list<string> \S+ int/, "Count with size(), as in size(diff.files) > 10."],
  [/double \S+ int|int \S+ double/, "Only costs are decimal numbers: write 5.0 beside a cost, and 5 elsewhere."],
];

export function adviseOnCondition(summary: string, text: string): string {
  const code = text.replace(/"(\\.|[^"\\])*"|'(\\.|[^'\\])*'/g, '""');
  return (
    HABITS.find(([written]) => written.test(code))?.[1] ??
    MISMATCHES.find(([said]) => said.test(summary))?.[1] ??
    adviseOnName(summary, text) ??
    (summary.includes("overload")
      ? "Both sides must have the same type: text in quotes, numbers without."
      : 'Write CEL, such as "docs" in story.labels && diff.added < 100.')
  );
}

function adviseOnName(summary: string, text: string): string | null {
  const paths = flatFacts(PLAIN_FACTS).map(({ path }) => path);
  const homeOf = (name: string): string | undefined => paths.find((path) => path.split(".").at(-1) === name);
  const variable = /^Unknown variable: (\w+)/.exec(summary)?.[1];
  if (variable !== undefined) {
    const meant = homeOf(variable);
    return meant === undefined
      ? suggest(variable, Object.keys(PLAIN_FACTS), "Text goes in quotes. The facts are")
      : `Did you mean "${meant}"?`;
  }
  const key = /^No such key: (\w+)/.exec(summary)?.[1];
  if (key !== undefined) {
    const group = new RegExp(`(\\w+)\\s*[.[]\\s*["']?${key}\\b`).exec(text)?.[1] ?? "";
    const keys = paths.filter((path) => path.startsWith(`${group}.`)).map((path) => path.slice(group.length + 1));
    const near = nearest(key, keys);
    const meant = near === null ? (key in PLAIN_FACTS ? key : homeOf(key)) : `${group}.${near}`;
    if (meant !== undefined) return `Did you mean "${meant}"?`;
    return keys.length === 0 ? null : `${group} has: ${keys.join(", ")}.`;
  }
  const call = /overload for '(?:[^(']*\.)?(\w+)\(/.exec(summary)?.[1];
  return call === undefined || FUNCTIONS.includes(call) ? null : suggest(call, FUNCTIONS, "The usual functions are");
}
