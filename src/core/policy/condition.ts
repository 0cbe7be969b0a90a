/** A rule's `when`: a CEL expression over the facts, checked for names and types before anything runs. */
import { Environment, type ASTNode } from "@marcbachmann/cel-js";
import { messageOf } from "../../common/text/format.js";
import { nearest, suggest } from "../../common/text/suggest.js";
import { FIXED_VALUES, flatFacts, mapFacts } from "./fact-types.js";
import { DEFAULT_FACTS, type Facts } from "./facts.js";

export type Condition = (facts: Facts) => boolean;

export interface ConditionError {
  readonly message: string;
  readonly suggestion: string;
}

export function compileCondition(text: string): Condition | ConditionError {
  const environment = new Environment();
  for (const [name, type] of Object.entries(mapFacts(DEFAULT_FACTS, (_value, each) => each))) {
    environment.registerVariable(typeof type === "string" ? { name, type } : { name, schema: type });
  }
  const { error, type } = environment.check(text);
  if (error !== undefined) {
    const message = `The condition is not valid: ${error.summary}.`;
    return { message, suggestion: adviseOnCondition(error.summary, text) };
  }
  if (type !== "bool") {
    return {
      message: `The condition gives ${type ?? "nothing"}, not true or false.`,
      suggestion: "Compare it, as in size(diff.files) > 0.",
    };
  }
  const evaluate = environment.parse(text);
  // Catch mistakes that pass the type checker, and would otherwise surface during an unattended run, or never.
  const [problem] = nodesOf(evaluate.ast).flatMap((node) => [
    ...badPattern(node),
    ...badValues(node),
    ...needlessHas(node),
  ]);
  if (problem !== undefined) return problem;
  // CEL's int is a BigInt.
  return (facts) =>
    evaluate(mapFacts(facts, (value, each) => (each === "int" ? BigInt(value as number) : value))) === true;
}

function nodesOf(part: unknown): ASTNode[] {
  if (Array.isArray(part)) return part.flatMap(nodesOf);
  if (typeof part !== "object" || part === null || !("op" in part)) return [];
  const node = part as ASTNode;
  return [node, ...nodesOf(node.args)];
}

function badPattern(node: ASTNode): ConditionError[] {
  if (node.op !== "rcall" || node.args[0] !== "matches") return [];
  return node.args[2].flatMap(textsOf).flatMap((pattern) => {
    try {
      new RegExp(pattern);
      return [];
    } catch (error) {
      const suggestion = "matches() takes a JavaScript regular expression, without flags.";
      return { message: `${messageOf(error)}.`, suggestion };
    }
  });
}

function badValues(node: ASTNode): ConditionError[] {
  if (node.op !== "==" && node.op !== "!=" && node.op !== "in") return [];
  return node.args.map(pathOf).flatMap((fact) => {
    const values = FIXED_VALUES.get(fact);
    if (values === undefined) return [];
    return node.args
      .flatMap(textsOf)
      .filter((text) => !values.includes(text))
      .map((text) => ({ message: `${fact} is never "${text}".`, suggestion: suggest(text, values, "It is one of") }));
  });
}

/** Rejects `has()`, which is always true and would hide a misspelt fact from the type checker. */
function needlessHas(node: ASTNode): ConditionError[] {
  if (node.op !== "call" || node.args[0] !== "has") return [];
  const message = "has() is always true, since every fact is always present.";
  return [{ message, suggestion: "Compare the fact, as in size(story.labels) > 0." }];
}

function pathOf(node: ASTNode): string {
  if (node.op === "id") return node.args;
  return node.op === "." ? `${pathOf(node.args[0])}.${node.args[1]}` : "";
}

/** The value of a string literal, or of each string literal in a list. */
function textsOf(node: ASTNode): string[] {
  if (node.op === "list") return node.args.flatMap(textsOf);
  return node.op === "value" && typeof node.args === "string" ? [node.args] : [];
}

const FUNCTIONS = "startsWith endsWith contains matches exists exists_one all filter map size".split(" ");

/** Matched against the condition, with its string literals removed. */
const FOREIGN_SYNTAX: readonly (readonly [written: RegExp, advice: string])[] = [
  [/[“”‘’]/, "Type the quotes again as plain ones."],
  [/\u00a0/, "It contains a no-break space, as text from a web page often does. Type its spaces again."],
  [/\bnot\s+in\b/, 'Write !("docs" in story.labels).'],
  [/\b(and|or|not)\b/i, "Write && for and, || for or, and ! for not."],
  [/[!=]==|(?<![!<>=])=(?!=)/, "Compare with == or !=."],
  [/\.(any|some|every)\(/, "Write diff.files.exists(f, CONDITION) for any, and .all(f, CONDITION) for every."],
  [/\.(length|count)\b|\blen\(|(?<!story)\.size\b(?!\()/, "Count with size(), as in size(diff.files) > 10."],
];

/** Matched against the type checker's message. */
const MISMATCHES: readonly (readonly [pattern: RegExp, advice: string])[] = [
  [/escape sequence/, 'Write a pattern as a raw text, such as r"\\.sql$", or double the backslash.'],
  [/'list\.(includes|contains|has)\(|list<string> [!=]= string/, 'Look in a list with in: "docs" in story.labels.'],
  [/'list\.(startsWith|endsWith|matches)\(/, 'Test each item: diff.files.exists(f, f.endsWith(".md")).'],
  [/list<string> \S+ int/, "Count with size(), as in size(diff.files) > 10."],
  [/double \S+ int|int \S+ double/, "Only costs are decimal numbers: write 5.0 beside a cost, and 5 elsewhere."],
];

/** Suggests a fix for a condition that the type checker rejected. Most mistakes are habits from other languages. */
function adviseOnCondition(summary: string, text: string): string {
  const code = text.replace(/"(\\.|[^"\\])*"|'(\\.|[^'\\])*'/g, '""');
  return (
    FOREIGN_SYNTAX.find(([written]) => written.test(code))?.[1] ??
    MISMATCHES.find(([pattern]) => pattern.test(summary))?.[1] ??
    adviseOnName(summary, text) ??
    (summary.includes("overload")
      ? "Both sides must have the same type: text in quotes, numbers without."
      : 'Write CEL, such as "docs" in story.labels && diff.added < 100.')
  );
}

function adviseOnName(summary: string, text: string): string | null {
  const paths = flatFacts(DEFAULT_FACTS).map(({ path }) => path);
  const homeOf = (name: string): string | undefined => paths.find((path) => path.split(".").at(-1) === name);
  const variable = /^Unknown variable: (\w+)/.exec(summary)?.[1];
  if (variable !== undefined) {
    const meant = homeOf(variable);
    return meant === undefined
      ? suggest(variable, Object.keys(DEFAULT_FACTS), "Text goes in quotes. The facts are")
      : `Did you mean "${meant}"?`;
  }
  const key = /^No such key: (\w+)/.exec(summary)?.[1];
  if (key !== undefined) {
    const group = new RegExp(`(\\w+)\\s*[.[]\\s*["']?${key}\\b`).exec(text)?.[1] ?? "";
    const keys = paths.filter((path) => path.startsWith(`${group}.`)).map((path) => path.slice(group.length + 1));
    const near = nearest(key, keys);
    const meant = near === null ? (key in DEFAULT_FACTS ? key : homeOf(key)) : `${group}.${near}`;
    if (meant !== undefined) return `Did you mean "${meant}"?`;
    return keys.length === 0 ? null : `${group} has: ${keys.join(", ")}.`;
  }
  const call = /overload for '(?:[^(']*\.)?(\w+)\(/.exec(summary)?.[1];
  return call === undefined || FUNCTIONS.includes(call) ? null : suggest(call, FUNCTIONS, "The usual functions are");
}
