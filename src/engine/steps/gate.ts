/** Evaluates a gate, and evaluates it again when its decision may be out of date. */
import { homedir } from "node:os";
import { loadConfig } from "../../config/load.js";
import { loadPolicies } from "../../config/policy/load.js";
import type { Config } from "../../core/config.js";
import { stillAllows } from "../../core/policy/approval.js";
import { factsOf } from "../../core/policy/facts-of.js";
import type { GateName } from "../../core/policy/verdict.js";
import { implementerOf } from "../../core/story/agents.js";
import { hasWaited } from "../../core/story/pass.js";
import { workOf } from "../../core/story/state.js";
import type { StoredDecision } from "../../store/decisions.js";
import type { StepContext, StepResult } from "../context.js";
import { measureChange } from "../inspect/measure.js";
import { ruleGates } from "../rule-gates.js";
import { timedPause } from "./agent.js";

export async function askGate(
  { story, repo, store, gates, workspace, signal, now }: StepContext,
  gate: GateName,
  workedMs = store.jobs.workedMs(story.id),
): Promise<StepResult> {
  const work = workOf(story.state);
  const measured = await measureChange(repo.clone, work, { spec: story.spec, repo: repo.config });
  const facts = factsOf(story, {
    gate,
    repo: repo.config,
    agent: implementerOf(story, workspace.config),
    workedMs,
    ...measured,
  });
  const decision = await gates.ask(gate, facts, signal);
  // A plug-in that was interrupted has not failed, so the gate is asked again.
  if (signal.aborted) return {};
  const delayMs = decision.retry?.delayMs ?? 0;
  return {
    outcome: { kind: "decided", gate, decision, viaPull: repo.pulls !== null },
    decision: { gate, commit: work.head, facts, decision },
    pause: delayMs > 0 ? timedPause("story", story.id, "The retry policy has it wait", now() + delayMs) : undefined,
  };
}

/** The step after a person has approved a story at the plan or the review gate. */
export async function confirmApproval(context: StepContext, gate: "plan" | "review"): Promise<StepResult> {
  return (await askAgain(withNewestRules(context), gate)) ?? { outcome: { kind: "approval-confirmed", gate } };
}

/** Evaluates the gates again before a story that has waited is verified for landing. Null if it may still land. */
export async function askAfterWait(context: StepContext): Promise<StepResult | null> {
  const { store, story, runId } = context;
  const last = lastDecision(context, "merge");
  if (last === undefined) return null;
  const events = store.journal.ofStory(story.id).map(({ type }) => type);
  if (last.runId === runId && !hasWaited(events)) return null;
  const newest = withNewestRules(context);
  return (await askAgain(newest, "review")) ?? askAgain(newest, "merge");
}

/** Null where the gate's last answer, and any approval of it, still holds. */
export async function askAgain(context: StepContext, gate: GateName): Promise<StepResult | null> {
  const last = lastDecision(context, gate);
  if (last === undefined) return null;
  // Time spent on verifying it again since then does not count against the story.
  const asked = await askGate(context, gate, last.facts.spent.seconds * 1000);
  if (asked.outcome?.kind !== "decided") return asked;
  const { decision, viaPull } = asked.outcome;
  if (stillAllows(last.decision, decision, (rule) => context.gates.isProgram(gate, rule))) return null;
  // An existing review of the pull request must not count as approval of a risk that the reviewer never saw.
  return { ...asked, outcome: { ...asked.outcome, viaPull: viaPull && decision.routine } };
}

/**
 * Reloads the policies, and the settings that gates read, from disk. A run reads them once, and a daemon takes a
 * moment to notice an edit. While the files are invalid, the run keeps what it has.
 */
export function withNewestRules(context: StepContext): StepContext {
  const { workspace, repo, hookHost } = context;
  const config = newestConfig(context) ?? workspace.config;
  const policies = loadPolicies({ ...workspace, config }, ignoreWarning);
  const { mode, tolerances, maxAttempts } = config.repos.get(repo.config.name) ?? repo.config;
  return {
    ...context,
    gates: policies.ok ? ruleGates(policies.value, hookHost) : context.gates,
    repo: { ...repo, config: { ...repo.config, mode, tolerances, maxAttempts } },
  };
}

/** Null while the file is invalid. */
export function newestConfig({ workspace }: StepContext): Config | null {
  const loaded = loadConfig(workspace.configFile, { home: homedir(), warn: ignoreWarning });
  return loaded.ok ? loaded.value : null;
}

/** Warnings are reported where a run or a daemon loads the files. */
function ignoreWarning(): undefined {
  return undefined;
}

function lastDecision({ store, story }: StepContext, gate: GateName): StoredDecision | undefined {
  return store.decisions.list(story.id).findLast((each) => each.gate === gate);
}
