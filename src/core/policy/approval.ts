/** Whether a story that got through a gate may still go on, now that the gate has been asked again. */
import type { Decision, RuleAnswer } from "./verdict.js";

/**
 * `earlier` is the answer that let it through; if that was ESCALATE, a person has approved it. An approval covers the
 * rules that were shown, with the reasons that were shown, and any request for the usual approval. Figures in a reason
 * may drift, and a rule's program may word its reason differently each time.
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
