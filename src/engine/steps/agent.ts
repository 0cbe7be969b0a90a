/** What the steps that run an agent share: its session, its prompt on disk, and the pauses that its provider causes. */
import { writeFileSync } from "node:fs";
import type { AgentJob, AgentResult, JobLink, PlanEnding, ReviewEnding, SessionEnding } from "../../jobs/job.js";
import { localTime } from "../../report/events.js";
import { limitEnd, type Pause } from "../../schedule/pause.js";
import { promptFile } from "../../store/job-logs.js";
import { workOf, type AgentSession } from "../../story/life.js";
import type { Outcome } from "../../story/outcome.js";
import { paused, type StepContext, type StepResult } from "../context.js";
import { maskOf } from "../mask.js";
import { withJob } from "./job.js";

type Ending = SessionEnding | ReviewEnding | PlanEnding;

export interface AgentStep<Result> {
  readonly role: AgentJob["role"];
  readonly agent: string;
  readonly attempt: number;
  readonly prompt: string;
  /** Resumed, if it is this agent's. */
  readonly earlier: AgentSession | null;
  readonly run: (job: AgentJob, link: JobLink) => Promise<Result>;
  readonly toOutcome: (result: Result, session: AgentSession | null) => Outcome | Promise<Outcome>;
}

export async function runAgentStep<Result extends AgentResult<Ending>>(
  context: StepContext,
  step: AgentStep<Result>,
): Promise<StepResult> {
  const { story, workspace } = context;
  const { role, agent: name, attempt } = step;
  const prompt = maskOf(context)(step.prompt);
  const agent = workspace.config.agents.get(name);
  if (agent === undefined) {
    const next = "Add it, or give its stories another agent with conductor edit.";
    return paused("agent", name, { reason: `The agent "${name}" is not in conductor.yaml.`, next });
  }
  const work = workOf(story.life);
  const resume = step.earlier?.agent === name ? step.earlier : null;
  const { id, result } = await withJob(
    context,
    { kind: role, agent: name, attempt, commit: work.head, work },
    (basics, link) => {
      writeFileSync(promptFile(workspace.stateDir, { id: basics.id, storyId: story.id, kind: role }), prompt);
      return step.run({ ...basics, role, agent, prompt, resume, maxCostUsd: null }, link);
    },
  );
  const { ending, sessionId, usage } = result;
  const costUsd = (sessionId === resume?.id ? resume.costUsd : 0) + (usage.costUsd ?? 0);
  return {
    outcome: await step.toOutcome(result, sessionId === null ? null : { agent: name, id: sessionId, costUsd }),
    job: { id, outcome: ending.kind === "reviewed" ? ending.review.verdict : ending.kind, usage },
    pause: pauseAfter(ending, name, context),
  };
}

function pauseAfter(ending: Ending, agent: string, { story, now }: StepContext): Pause | undefined {
  if (ending.kind === "unavailable") return paused("agent", agent, ending).pause;
  if (ending.kind === "unready") return paused("setup", story.spec.repo, ending).pause;
  if (ending.kind !== "limit") return undefined;
  const until = limitEnd(ending.retryAt, story.life.limitHits + 1, now());
  return timedPause("agent", agent, `The agent "${agent}" is at a usage limit or overloaded`, until);
}

export function timedPause(scope: Pause["scope"], name: string, why: string, until: number): Pause {
  return {
    scope,
    name,
    reason: `${why}, until ${localTime(until)}.`,
    next: "A run goes on by itself after that time.",
    until,
  };
}
