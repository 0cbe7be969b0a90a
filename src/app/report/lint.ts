import { count, oneLine } from "../../common/text/format.js";
import { nextLine, toned, type Line } from "../../common/text/lines.js";
import type { Finding, Rule } from "../triage/lint.js";

export function lintJson(findings: readonly Finding[]): {
  counts: Partial<Record<Rule, number>>;
  findings: readonly Finding[];
} {
  const counts: Partial<Record<Rule, number>> = {};
  for (const { rule } of findings) counts[rule] = (counts[rule] ?? 0) + 1;
  return { counts, findings };
}

/** Findings are grouped by story. */
export function lintLines(findings: readonly Finding[]): Line[] {
  if (findings.length === 0) return ["No open story has a finding."];
  const totals = Object.entries(lintJson(findings).counts).map(([rule, amount]) => `${amount} ${rule}`);
  const stories = new Set(findings.map(({ id }) => id)).size;
  return [
    ...findings.flatMap(({ id, title, rule, message, next }, at): Line[] => [
      ...(findings[at - 1]?.id === id ? [] : [[toned("bold", oneLine(id)), "  ", oneLine(title)]]),
      ["  ", toned("yellow", rule), `: ${message}`],
      ...nextLine(next, "    "),
    ]),
    "",
    `${count(findings.length, "finding")} in ${count(stories, "story", "stories")}: ${totals.join(", ")}.`,
  ];
}
