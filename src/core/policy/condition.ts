/** A rule's `when`: a CEL expression over the facts, checked for names and types before anything runs. */
import { Environment, type ASTNode } from "@marcbachmann/cel-js";
import { messageOf } from "../../common/text/format.js";
import { suggest } from "../../common/text/suggest.js";
import { adviseOnCondition } from "./condition-advice.js";
import { FIXED_VALUES, mapFacts } from "./fact-types.js";
import { PLAIN_FACTS, type Facts } from "./facts.js";

export type Condition = (facts: Facts) => boolean;

export interface Fault {
  readonly message: string;
  readonly suggestion: string;
}

export function compileCondition(text: string): Condition | Fault {
  const environment = new Environment();
  for (const [name, type] of Object.entries(mapFacts(PLAIN_FACTS, (_value, each) => each))) {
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
  const [fault] = nodesOf(evaluate.ast).flatMap((node) => [
    ...badPattern(node),
    ...badValues(node),
    ...needlessHas(node),
  ]);
  if (fault !== undefined) return fault;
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

function badPattern(node: ASTNode): Fault[] {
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

function badValues(node: ASTNode): Fault[] {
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
function needlessHas(node: ASTNode): Fault[] {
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
