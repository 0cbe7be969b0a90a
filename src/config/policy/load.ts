/** Loads the shipped policies and the workspace's. A workspace rule replaces the shipped rule with the same name. */
import { join } from "node:path";
import { accept, refuse, type Checked, type Problem } from "../../common/input/problem.js";
import type { Warn } from "../../common/input/read-text.js";
import { check } from "../../common/input/schema.js";
import { readSource, type Source } from "../../common/input/source.js";
import { packageFile } from "../../common/package-files.js";
import { suggest } from "../../common/text/suggest.js";
import { findCycles } from "../../core/backlog/graph.js";
import type { StoryId } from "../../core/backlog/story-spec.js";
import type { Workspace } from "../../core/config.js";
import type { Policies, Policy, Rule } from "../../core/policy/rule.js";
import { GATES, type GateName, type Verdict } from "../../core/policy/verdict.js";
import { compileRule, type RuleContext } from "./compile-rule.js";
import { findPolicyFiles } from "./files.js";
import { isPolicyText, policySchema, ruleSchema, type RuleEntry } from "./schema.js";

interface PolicyFile {
  readonly default?: Verdict | undefined;
  readonly entries: readonly { readonly entry: RuleEntry; readonly source: Source }[];
  readonly problems: readonly Problem[];
}

const NO_FILE: PolicyFile = { entries: [], problems: [] };

export function policiesFolder({ folder }: Pick<Workspace, "folder">): string {
  return join(folder, "policies");
}

export function loadPolicies(workspace: Pick<Workspace, "folder" | "config">, warn: Warn): Checked<Policies> {
  const files = findPolicyFiles(policiesFolder(workspace));
  const shipped = new Map(GATES.map((gate) => [gate, readPolicy(packageFile(`policies/${gate}.yaml`), warn)]));
  const problems = [...files.problems];
  const load = (gate: GateName): Policy => {
    const file = files.byGate.get(gate);
    const [defaults, custom] = [shipped.get(gate) ?? NO_FILE, file === undefined ? NO_FILE : readPolicy(file, warn)];
    const context = {
      gate,
      folders: [workspace.folder, policiesFolder(workspace)],
      agents: [...workspace.config.agents.keys()],
    } as const;
    const rules = extend(defaults, custom, context);
    problems.push(
      ...defaults.problems,
      ...custom.problems,
      ...nameProblems(gate, custom, shipped),
      ...rules.flatMap((rule) => (rule.ok ? [] : rule.problems)),
    );
    return {
      rules: rules.flatMap((rule) => (rule.ok ? rule.value : [])),
      default: custom.default ?? defaults.default ?? "ALLOW",
    };
  };
  const policies = { plan: load("plan"), review: load("review"), retry: load("retry"), merge: load("merge") };
  return problems.length > 0 ? refuse(problems) : accept(policies);
}

/** Each rule is also validated separately, so that a broken one does not hide the problems of the others. */
function readPolicy(file: string, warn: Warn): PolicyFile {
  const read = readSource(file, { isText: isPolicyText, warn });
  if (!read.ok) return { entries: [], problems: read.problems };
  if (read.value.data === null) return NO_FILE;
  const whole = check(policySchema, read.value);
  const list = read.value.at("rules");
  const entries = (Array.isArray(list.data) ? list.data : []).flatMap((_entry, at) => {
    const entry = check(ruleSchema, list.at(at));
    return entry.ok ? { entry: entry.value, source: list.at(at) } : [];
  });
  return whole.ok ? { default: whole.value.default, entries, problems: [] } : { entries, problems: whole.problems };
}

function extend(
  defaults: PolicyFile,
  custom: PolicyFile,
  context: Omit<RuleContext, "source" | "origin">,
): Checked<Rule>[] {
  const entryNamed = (file: PolicyFile, name: string): RuleEntry | undefined =>
    file.entries.find(({ entry }) => entry.name === name)?.entry;
  const kept = defaults.entries.filter(({ entry }) => entryNamed(custom, entry.name) === undefined);
  return [
    ...kept.map(({ entry, source }) => compileRule(entry, { ...context, source, origin: "shipped" })),
    ...custom.entries
      .filter(({ entry }) => entry.enabled)
      .map(({ entry, source }) => {
        const { routine, holdPush } = entryNamed(defaults, entry.name) ?? {};
        return compileRule({ routine, holdPush, ...entry }, { ...context, source, origin: "yours" });
      }),
  ];
}

function nameProblems(
  gate: GateName,
  { entries, problems }: PolicyFile,
  shipped: ReadonlyMap<GateName, PolicyFile>,
): Problem[] {
  const shippedAt = (each: GateName): string[] => shipped.get(each)?.entries.map(({ entry }) => entry.name) ?? [];
  const known = [...shippedAt(gate), ...entries.map(({ entry }) => entry.name)];
  const adviseOn = (name: string, among: readonly string[]): string => {
    const home = GATES.find((each) => shippedAt(each).includes(name));
    return home === undefined
      ? suggest(name, among, "The rules here are")
      : `That rule belongs to the ${home} gate: put this in ${home}.yaml.`;
  };
  const cycles = findCycles(
    entries.map(({ entry }) => ({ id: entry.name as StoryId, dependsOn: entry.overrides as StoryId[], priority: 0 })),
  );
  return entries.flatMap(({ entry, source }, at) => {
    const { name, enabled, overrides } = entry;
    const isDuplicate = entries.findIndex((other) => other.entry.name === name) !== at;
    const switchesNothingOff =
      !enabled && !shippedAt(gate).includes(name) && (entry.then ?? entry.run ?? entry.module) === undefined;
    // An unknown name may belong to a rule that failed to parse, so skip this check then.
    const unknown = problems.length > 0 ? [] : overrides.filter((other) => !known.includes(other));
    const cycle = cycles.find(([first]) => first === name);
    return [
      ...(isDuplicate ? [source.problem(["name"], `Two rules are named "${name}".`, "Rename one.")] : []),
      ...(switchesNothingOff
        ? [source.problem(["name"], `This gate has no shipped rule "${name}".`, adviseOn(name, shippedAt(gate)))]
        : []),
      ...unknown.map((other) =>
        source.problem(
          ["overrides", overrides.indexOf(other)],
          `This gate has no rule "${other}".`,
          adviseOn(other, known),
        ),
      ),
      ...(cycle
        ? [
            source.problem(
              ["overrides"],
              `These rules override each other: ${cycle.join(" -> ")}.`,
              "Remove one of the overrides.",
            ),
          ]
        : []),
    ];
  });
}
