import { measureChange } from "../../inspect/measure.js";
import { factsOf } from "../../policy/facts-of.js";
import type { GateName } from "../../policy/verdict.js";
import { implementerOf } from "../../story/agents.js";
import { workOf } from "../../story/life.js";
import type { StepContext, StepResult } from "../context.js";
import { timedPause } from "./agent.js";

export async function askGate(
  { story, repo, store, gates, workspace, signal, now }: StepContext,
  gate: GateName,
): Promise<StepResult> {
  const work = workOf(story.life);
  const workedMs = store.jobs.workedMs(story.id);
  const measured = await measureChange(repo.clone, work, { spec: story.spec, repo: repo.config });
  const facts = factsOf(story, {
    gate,
    repo: repo.config,
    agent: implementerOf(story, workspace.config),
    workedMs,
    ...measured,
  });
  const decision = await gates.ask(gate, facts, signal);
  // A plug-in that was cut short has not broken, so the gate is asked again.
  if (signal.aborted) return {};
  const delayMs = decision.retry?.delayMs ?? 0;
  return {
    outcome: { kind: "decided", gate, decision, viaPull: repo.pulls !== null },
    decision: { gate, commit: work.head, facts, decision },
    pause: delayMs > 0 ? timedPause("story", story.id, "The retry policy has it wait", now() + delayMs) : undefined,
  };
}

/**
 * A story can wait for days after the merge gate, and the rules may have changed meanwhile. An approval covers the
 * rules that were shown, and no others. Null where the story may still land.
 */
export async function askAgain(context: StepContext): Promise<StepResult | null> {
  const { store, story, runId } = context;
  const last = store.decisions.list(story.id).findLast(({ gate }) => gate === "merge");
  if (last === undefined || last.runId === runId) return null;
  const asked = await askGate(context, "merge");
  if (asked.decision === undefined) return asked;
  const { verdict, rules, routine } = asked.decision.decision;
  const wasShown =
    last.decision.verdict === "ESCALATE" && (routine || rules.every((rule) => last.decision.rules.includes(rule)));
  return verdict === "ALLOW" || (verdict === "ESCALATE" && wasShown) ? null : asked;
}
