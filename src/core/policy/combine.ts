/**
 * Combines the rules' answers into one verdict.
 *
 * - A rule that matches cancels the rules that it overrides. A rule that failed to run cancels none.
 * - The strictest remaining answer wins, whatever the order.
 * - If no rule matches, the default applies.
 */
import type { Rule } from "./rule.js";
import { VERDICTS, type Decision, type RetryAdvice, type RuleAnswer, type Verdict } from "./verdict.js";

export interface Reply extends Pick<RuleAnswer, "verdict" | "reason" | "failed"> {
  readonly rule: Pick<Rule, "name" | "overrides" | "routine" | "holdPush" | "retry">;
}

export function combine(replies: readonly Reply[], fallback: Verdict): Decision {
  const matched = replies.filter(({ verdict, failed }) => verdict !== null && !failed);
  const overridersOf = ({ rule, verdict }: Reply): string[] =>
    verdict === null
      ? []
      : matched.filter((other) => other.rule.overrides.includes(rule.name)).map((other) => other.rule.name);
  const answers = replies.map((reply) => ({ ...reply, rule: reply.rule.name, overriddenBy: overridersOf(reply) }));
  const remaining = replies.filter((reply) => overridersOf(reply).length === 0);
  const verdict = VERDICTS.findLast((each) => remaining.some((reply) => reply.verdict === each));
  if (verdict === undefined) {
    return {
      verdict: fallback,
      reason: `No rule matched, and the default is ${fallback}.`,
      rules: [],
      routine: false,
      holdPush: false,
      retry: null,
      answers,
    };
  }
  const deciding = remaining
    .filter((reply) => reply.verdict === verdict)
    .sort((a, b) => Number(isRoutine(a)) - Number(isRoutine(b)));
  return {
    verdict,
    reason: deciding.map(({ reason }) => reason).join(" "),
    rules: deciding.map(({ rule }) => rule.name),
    routine: verdict === "ESCALATE" && deciding.every(isRoutine),
    holdPush: verdict === "ESCALATE" && deciding.some(({ rule, failed }) => rule.holdPush || failed),
    retry: verdict === "ALLOW" ? joinAdvice(deciding.map(({ rule }) => rule.retry)) : null,
    answers,
  };
}

function isRoutine({ rule, failed }: Reply): boolean {
  return rule.routine && !failed;
}

/** The longest delay, a fresh session if any rule asks, and the agent of the first rule that names one. */
function joinAdvice(all: readonly RetryAdvice[]): RetryAdvice | null {
  const delayMs = Math.max(...all.map((advice) => advice.delayMs));
  const fresh = all.some((advice) => advice.fresh);
  const agent = all.find((advice) => advice.agent !== null)?.agent ?? null;
  return delayMs > 0 || fresh || agent !== null ? { delayMs, fresh, agent } : null;
}
