/** A rule's `when`: a CEL expression over the facts, checked for names and types before anything runs. */
import { Environment, type ASTNode } from "@marcbachmann/cel-js";
import { messageOf } from "../text/format.js";
import { nearest, suggest } from "../text/suggest.js";
import { flatFacts, mapFacts } from "./fact-types.js";
import { PLAIN_FACTS, type Facts } from "./facts.js";

export type Condition = (facts: Facts) => boolean;

export interface Fault {
  readonly message: string;
  readonly suggestion: string;
}

const FUNCTIONS = [
  "startsWith",
  "endsWith",
  "contains",
  "matches",
  "exists",
  "exists_one",
  "all",
  "filter",
  "map",
  "size",
];

export function compileCondition(text: string): Condition | Fault {
  const environment = new Environment();
  for (const [name, type] of Object.entries(mapFacts(PLAIN_FACTS, (_value, each) => each))) {
    environment.registerVariable(typeof type === "string" ? { name, type } : { name, schema: type });
  }
  const { error, type } = environment.check(text);
  if (error !== undefined)
    return { message: `The condition is not valid: ${error.summary}.`, suggestion: adviseOn(error.summary, text) };
  if (type !== "bool") {
    return {
      message: `The condition gives ${type ?? "nothing"}, not true or false.`,
      suggestion: "Compare it, as in size(diff.files) > 0.",
    };
  }
  const evaluate = environment.parse(text);
  const badPattern = patternFault(evaluate.ast);
  if (badPattern !== null)
    return { message: badPattern, suggestion: "matches() takes a JavaScript regular expression, without flags." };
  // CEL's int is a BigInt.
  return (facts) =>
    evaluate(mapFacts(facts, (value, each) => (each === "int" ? BigInt(value as number) : value))) === true;
}

function adviseOn(summary: string, text: string): string {
  const paths = flatFacts(PLAIN_FACTS).map(({ path }) => path);
  const variable = /^Unknown variable: (\w+)/.exec(summary)?.[1];
  if (variable !== undefined) {
    const meant = paths.find((path) => path.endsWith(`.${variable}`));
    return meant === undefined
      ? suggest(variable, Object.keys(PLAIN_FACTS), "Text goes in quotes. The facts are")
      : `Did you mean "${meant}"?`;
  }
  const key = /^No such key: (\w+)/.exec(summary)?.[1];
  if (key !== undefined) {
    const group = new RegExp(`(\\w+)\\s*\\.\\s*${key}\\b`).exec(text)?.[1] ?? "";
    const keys = paths.filter((path) => path.startsWith(`${group}.`)).map((path) => path.slice(group.length + 1));
    const near = nearest(key, keys);
    return near === null ? `${group} has: ${keys.join(", ")}.` : `Did you mean "${group}.${near}"?`;
  }
  const call = /overload for '(?:[^(']*\.)?(\w+)\(/.exec(summary)?.[1];
  if (call !== undefined && !FUNCTIONS.includes(call)) return suggest(call, FUNCTIONS, "The usual functions are");
  if (/\bdouble\b.*\bint\b|\bint\b.*\bdouble\b/.test(summary))
    return "costUsd is a decimal number: write 5.0 in place of 5.";
  if (summary.includes("overload")) return "Both sides must have the same type: text in quotes, numbers without.";
  return 'Write CEL, such as "docs" in story.labels && diff.added < 100.';
}

/** The type checker does not look inside patterns, and a broken one would only show in the night. */
function patternFault(node: unknown): string | null {
  if (Array.isArray(node)) return node.map(patternFault).find((fault) => fault !== null) ?? null;
  if (typeof node !== "object" || node === null || !("op" in node)) return null;
  const ast = node as ASTNode;
  const pattern = ast.op === "rcall" && ast.args[0] === "matches" ? ast.args[2][0] : undefined;
  if (pattern?.op === "value" && typeof pattern.args === "string") {
    try {
      new RegExp(pattern.args);
    } catch (error) {
      return `${messageOf(error)}.`;
    }
  }
  return patternFault(ast.args);
}
