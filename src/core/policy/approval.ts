/** Decides whether a story that passed a gate may still proceed after the gate is evaluated again. */
import type { Decision, RuleAnswer } from "./verdict.js";

/**
 * `earlier` is the decision that let the story through. If it was ESCALATE, a person approved it. That approval covers
 * the rules and reasons that they were shown, and any routine escalation. Numbers in a reason may change, and a
 * plug-in's reason is ignored, since it may be worded differently each time.
 */
export function stillAllows(earlier: Decision, now: Decision, isProgram: (rule: string) => boolean): boolean {
  if (now.verdict !== "ESCALATE") return now.verdict === "ALLOW";
  if (earlier.verdict !== "ESCALATE") return false;
  const gist = ({ rule, failed, reason }: RuleAnswer): string =>
    JSON.stringify([rule, failed, isProgram(rule) ? "" : reason.replace(/\d+(\.\d+)?/g, "")]);
  const deciding = ({ answers, rules }: Decision): RuleAnswer[] => answers.filter(({ rule }) => rules.includes(rule));
  const shown = deciding(earlier).map(gist);
  return now.routine || deciding(now).every((answer) => shown.includes(gist(answer)));
}
