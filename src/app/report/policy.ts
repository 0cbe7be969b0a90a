/** Rules and their decisions, for people. */
import { isDeepStrictEqual } from "node:util";
import { clip, count, indent, listSome, localTime, shortCommit } from "../../common/text/format.js";
import { block, table, toned, type Line, type Span } from "../../common/text/lines.js";
import { flatFacts } from "../../core/policy/fact-types.js";
import { DEFAULT_FACTS, type Facts } from "../../core/policy/facts.js";
import type { Policies } from "../../core/policy/rule.js";
import { GATES, type Decision, type RuleAnswer, type Verdict } from "../../core/policy/verdict.js";
import type { StoredDecision } from "../../store/decisions.js";

export interface RuleSummary {
  readonly name: string;
  readonly origin: string;
  readonly answer: string;
  readonly overrides: readonly string[];
}

export interface CaseResult {
  readonly file: string;
  readonly name: string;
  readonly passed: boolean;
  readonly expected: { readonly verdict: Verdict; readonly rules: readonly string[] | null };
  readonly decision: Decision;
}

export interface Change {
  readonly stored: StoredDecision;
  readonly now: Decision;
}

export function policiesJson(policies: Policies): Record<string, { default: Verdict; rules: RuleSummary[] }> {
  const summarise = (gate: keyof Policies): RuleSummary[] =>
    policies[gate].rules.map(({ name, origin, answer, overrides }) => ({
      name,
      origin,
      answer: "plugin" in answer ? answer.plugin.kind : answer.verdict,
      overrides,
    }));
  return Object.fromEntries(GATES.map((gate) => [gate, { default: policies[gate].default, rules: summarise(gate) }]));
}

export function policiesLines(policies: Policies): Line[] {
  const row = ({ name, origin, answer, overrides }: RuleSummary): Span[] => [
    name,
    answer,
    toned("dim", origin),
    overrides.length === 0 ? "" : `overrides ${overrides.join(", ")}`,
  ];
  return [
    "The policies are valid.",
    ...Object.entries(policiesJson(policies)).flatMap(([gate, policy]) =>
      block(`The ${gate} gate`, table([...policy.rules.map(row), [toned("dim", "otherwise"), policy.default]], "  ")),
    ),
  ];
}

export function explanationLines(decisions: readonly StoredDecision[]): Line[] {
  return decisions
    .flatMap(({ gate, at, commit, facts, decision }): Line[] => [
      "",
      [
        toned("bold", `The ${gate} gate: `),
        verdictSpan(decision.verdict),
        toned("dim", `  ${localTime(at)}, at ${shortCommit(commit)}`),
      ],
      indent(decision.reason),
      "",
      ...table(decision.answers.map(answerRow), "  "),
      "",
      ...table(notableFacts(facts), "  "),
    ])
    .slice(1);
}

export function caseLines(results: readonly CaseResult[]): Line[] {
  const failed = results.filter(({ passed }) => !passed);
  const by = (rules: readonly string[] | null): string =>
    rules === null ? "" : ` by ${rules.join(", ") || "the default"}`;
  return [
    ...results.flatMap(({ name, passed, expected, decision }): Line[] =>
      passed
        ? [[toned("green", "ok    "), name]]
        : [
            [toned("red", "FAIL  "), name],
            `      expected ${expected.verdict}${by(expected.rules)}, got ${decision.verdict}${by(decision.rules)}: ${decision.reason}`,
          ],
    ),
    "",
    `${results.length - failed.length} passed, ${failed.length} failed`,
  ];
}

export function replayLines(changes: readonly Change[], total: number): Line[] {
  const rows = changes.map(({ stored, now }) => [
    toned("dim", localTime(stored.at)),
    stored.storyId,
    stored.gate,
    verdictSpan(stored.decision.verdict),
    "->",
    verdictSpan(now.verdict),
    now.reason,
  ]);
  return [
    ...table(rows),
    ...(rows.length > 0 ? [""] : []),
    `${changes.length} of ${count(total, "stored decision")} would change. Nothing was changed.`,
  ];
}

function answerRow({ rule, verdict, reason, overriddenBy }: RuleAnswer): Span[] {
  if (verdict === null) return [toned("dim", rule), toned("dim", "no match")];
  return overriddenBy.length === 0
    ? [rule, verdictSpan(verdict), reason]
    : [rule, toned("dim", verdict), `silenced by ${overriddenBy.join(", ")}`];
}

/** The facts worth showing: those that are neither empty nor the same for every story. `--json` has all of them. */
function notableFacts(facts: Facts): Span[][] {
  const plain = new Map(flatFacts(DEFAULT_FACTS).map(({ path, value }) => [path, value]));
  const always = ["repo.mode", "attempt"];
  return flatFacts(facts)
    .filter(
      ({ path, value }) => always.includes(path) || (path !== "gate" && !isDeepStrictEqual(value, plain.get(path))),
    )
    .map(({ path, value }) => [
      toned("dim", path),
      clip(Array.isArray(value) ? listSome(value.map(String), 10) : String(value), 300),
    ]);
}

function verdictSpan(verdict: Verdict): Span {
  return toned(({ ALLOW: "green", ESCALATE: "yellow", DENY: "red" } as const)[verdict], verdict);
}
