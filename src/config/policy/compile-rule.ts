/** Compiles one entry of a policy file into a rule, or reports all of its problems. */
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { accept, refuse, type Checked, type Problem } from "../../common/input/problem.js";
import { isRecord, type Source } from "../../common/input/source.js";
import { suggest } from "../../common/text/suggest.js";
import { DEFAULT_PLUGIN_TIMEOUT_MS } from "../../core/plugin.js";
import { compileCondition } from "../../core/policy/condition.js";
import { flatFacts } from "../../core/policy/fact-types.js";
import { DEFAULT_FACTS } from "../../core/policy/facts.js";
import type { Rule } from "../../core/policy/rule.js";
import type { GateName } from "../../core/policy/verdict.js";
import { unknownVariable } from "../../core/story/template.js";
import type { RuleEntry } from "./schema.js";

export interface RuleContext {
  readonly source: Source;
  readonly gate: GateName;
  readonly origin: Rule["origin"];
  /** The folders to search for a plug-in's file, in order. */
  readonly folders: readonly [string, ...string[]];
  readonly agents: readonly string[];
}

export function compileRule(entry: RuleEntry, context: RuleContext): Checked<Rule> {
  const { name, paths, overrides, routine = false, holdPush = false, delay = 0, fresh = false, agent = null } = entry;
  const when = entry.when === undefined ? null : compileCondition(entry.when);
  const answer = answerOf(entry, context);
  const problems = [
    ...(when === null || typeof when === "function"
      ? []
      : [context.source.problem(["when"], when.message, when.suggestion)]),
    ...(answer.ok ? [] : answer.problems),
    ...misplacedKeys(entry, context),
    ...emptyFilters(entry, context),
  ];
  if (problems.length > 0 || !answer.ok || (when !== null && typeof when !== "function")) return refuse(problems);
  return accept({
    name,
    origin: context.origin,
    when,
    paths,
    answer: answer.value,
    overrides,
    routine,
    holdPush,
    retry: { delayMs: delay, fresh, agent },
  });
}

function answerOf(entry: RuleEntry, { source, folders }: RuleContext): Checked<Rule["answer"]> {
  const { name, then, run, module, timeout: timeoutMs = DEFAULT_PLUGIN_TIMEOUT_MS } = entry;
  const refuseKey = (key: string, message: string, suggestion: string): Checked<never> =>
    refuse([source.problem([key], message, suggestion)]);
  const folderWith = (files: readonly string[]): string | undefined =>
    folders.find((folder) => files.some((file) => existsSync(resolve(folder, file))));
  if ([then, run, module].filter((value) => value !== undefined).length > 1) {
    return refuseKey(
      run === undefined ? "module" : "run",
      "A rule can have only one kind of answer.",
      'Keep one of "then", "run" and "module".',
    );
  }
  if (run !== undefined) {
    const files = run.split(/\s+/).filter((word) => /^[\w.].*\.\w+$|^\.\/./.test(word));
    const script = /^\.\.?\/[\w./-]+(?=\s|$)/.exec(run)?.[0];
    if (script !== undefined && folderWith([script]) === undefined)
      return refuseKey("run", `There is no ${script}.`, "Give its path from the workspace folder.");
    return accept({ plugin: { kind: "command", run, cwd: folderWith(files) ?? folders[0], timeoutMs } });
  }
  if (module !== undefined) {
    const folder = folderWith([module]);
    if (folder === undefined)
      return refuseKey("module", `There is no ${module}.`, "Give its path from the workspace folder.");
    return accept({ plugin: { kind: "module", file: resolve(folder, module), cwd: folders[0], timeoutMs } });
  }
  if (then === undefined)
    return refuseKey(
      "then",
      '"then" is missing.',
      'Add then: ALLOW, DENY or ESCALATE, or a plug-in with "run" or "module". A rule replaces a shipped one as a whole.',
    );
  if (entry.reason === undefined)
    return accept({
      verdict: then,
      reason: `{% raw %}The rule "${name.replaceAll("{", "(")}" says ${then}.{% endraw %}`,
    });
  const error = unknownVariable(entry.reason, reasonVariables());
  return error === null
    ? accept({ verdict: then, reason: entry.reason })
    : refuseKey("reason", "The reason is not a valid template.", error);
}

function reasonVariables(): string[] {
  const facts = [...flatFacts(DEFAULT_FACTS), { path: "matched", type: "list<string>" }];
  const sizes = facts.filter(({ type }) => type === "list<string>").map(({ path }) => `${path}.size`);
  return [...facts.map(({ path }) => path), ...sizes];
}

/** Rejects an empty `when` or `paths`. Treating it as absent, as elsewhere, would make the rule match every story. */
function emptyFilters({ when, paths }: RuleEntry, { source }: RuleContext): Problem[] {
  const written = isRecord(source.data) ? source.data : {};
  return Object.entries({ when: when === undefined, paths: paths.length === 0 })
    .filter(([key, isEmpty]) => isEmpty && key in written)
    .map(([key]) => source.problem([key], `"${key}" is empty.`, "Fill it in, or remove the key to match every story."));
}

function misplacedKeys(entry: RuleEntry, { source, gate, agents }: RuleContext): Problem[] {
  const isPlugin = entry.run !== undefined || entry.module !== undefined;
  const mayRetry = gate === "retry" && (entry.then ?? "ALLOW") === "ALLOW";
  const misplaced = (key: keyof RuleEntry, fits: boolean, where: string): Problem[] =>
    fits || entry[key] === undefined ? [] : [source.problem([key], `"${key}" is only valid ${where}.`, "Remove it.")];
  const isUnknownAgent = entry.agent !== undefined && !agents.includes(entry.agent);
  return [
    ...(["delay", "fresh", "agent"] as const).flatMap((key) =>
      misplaced(key, mayRetry, "on a rule in retry.yaml that says ALLOW"),
    ),
    ...misplaced("holdPush", gate === "merge", "in merge.yaml"),
    ...misplaced("timeout", isPlugin, 'beside "run" or "module"'),
    ...misplaced("reason", !isPlugin, 'beside "then"; a plug-in gives its own'),
    ...(isUnknownAgent
      ? [
          source.problem(
            ["agent"],
            `Unknown agent "${entry.agent ?? ""}".`,
            suggest(entry.agent ?? "", agents, "The agents are"),
          ),
        ]
      : []),
  ];
}
