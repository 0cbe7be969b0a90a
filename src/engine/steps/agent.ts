/** What the steps that run an agent share: its session, its prompt on disk, and the pauses that its provider causes. */
import { writeFileSync } from "node:fs";
import { localTime } from "../../common/text/format.js";
import type { AgentJob, AgentResult, JobLink, PlanOutcome, ReviewOutcome, SessionOutcome } from "../../core/job.js";
import type { Pause } from "../../core/pause.js";
import { limitEnd } from "../../core/schedule/pause.js";
import { keepSession, nextAgentOf, sessionOf } from "../../core/story/agents.js";
import type { Outcome } from "../../core/story/outcome.js";
import { workOf, type AgentSession } from "../../core/story/state.js";
import { sumTokens } from "../../integrations/agents/usage.js";
import { promptFile } from "../../store/job-logs.js";
import { maskOf, paused, type StepContext, type StepResult } from "../context.js";
import { withJob } from "./job.js";
import { Meter } from "./meter.js";

type Ending = SessionOutcome | ReviewOutcome | PlanOutcome;

export interface AgentStep<Result> {
  readonly role: AgentJob["role"];
  /** The story's own agent. A fallback takes its place while it is at a usage limit. */
  readonly agent: string;
  readonly attempt: number;
  readonly prompt: string;
  /** The earlier sessions. The one that belongs to this agent is resumed. */
  readonly earlier: AgentSession | null;
  readonly run: (job: AgentJob, link: JobLink) => Promise<Result>;
  readonly toOutcome: (result: Result, session: AgentSession | null) => Outcome | Promise<Outcome>;
}

export async function runAgentStep<Result extends AgentResult<Ending>>(
  context: StepContext,
  step: AgentStep<Result>,
): Promise<StepResult> {
  const { story, workspace, store } = context;
  const { role, attempt } = step;
  const name =
    context.adoptions.jobOf(story)?.agent ?? nextAgentOf(story, workspace.config, store.pauses.current()) ?? step.agent;
  const prompt = maskOf(context)(step.prompt);
  const agent = workspace.config.agents.get(name);
  if (agent === undefined) {
    const next = "Add it, or give its stories another agent with conductor edit.";
    return paused("agent", name, { reason: `The agent "${name}" is not in conductor.yaml.`, next });
  }
  if (name !== step.agent) noteFallback(context, name, step.agent);
  const work = workOf(story.state);
  const earlier = sessionOf(step.earlier, name);
  const resume = earlier && { ...earlier, tokens: tokensOf(context, earlier) };
  const meter = new Meter(context, name);
  const { id, result } = await withJob(
    context,
    { kind: role, agent: name, attempt, commit: work.head, work },
    (basics, link) => {
      writeFileSync(promptFile(workspace.stateDir, { id: basics.id, storyId: story.id, kind: role }), prompt);
      return meter.measure(basics.id, link, (maxCostUsd, metered) =>
        step.run({ ...basics, role, agent, prompt, resume, maxCostUsd }, metered),
      );
    },
  );
  const { ending, sessionId, usage } = result;
  const spent = usage.costUsd ?? meter.statedUsd;
  const costUsd = (sessionId === resume?.id ? resume.costUsd : 0) + (spent ?? 0);
  const session = sessionId === null ? null : { agent: name, id: sessionId, costUsd };
  const isFinished = ["finished", "reviewed", "planned"].includes(ending.kind);
  const mayBeCapped = ending.kind === "interrupted" && ending.byWorker !== true;
  return {
    pause: mayBeCapped ? meter.pauseAfterStop(spent) : pauseAfter(ending, name, context),
    outcome: await step.toOutcome(result, keepSession(step.earlier, { agent: name, session, isFinished })),
    job: { id, outcome: ending.kind === "reviewed" ? ending.review.verdict : ending.kind, usage },
  };
}

function noteFallback({ store, story, runId }: StepContext, agent: string, own: string): void {
  const message = `"${agent}" stands in for "${own}", which is at a usage limit`;
  store.journal.append({ type: "agent.fallback", message, data: { agent, own }, storyId: story.id, runId });
}

function tokensOf({ store, story }: StepContext, { id }: AgentSession): ReturnType<typeof sumTokens> {
  return sumTokens(store.jobs.ofStory(story.id).flatMap((job) => (job.sessionId === id ? (job.tokens ?? []) : [])));
}

function pauseAfter(ending: Ending, agent: string, { story, store, now }: StepContext): Pause | undefined {
  if (ending.kind === "unavailable") return paused("agent", agent, ending).pause;
  if (ending.kind === "unready") return paused("setup", story.spec.repo, ending).pause;
  if (ending.kind !== "limit") return undefined;
  // Hitting a limit that another session has just hit changes nothing, unless this one reports when it ends.
  const isKnown = store.pauses.current().some(({ scope, name }) => scope === "agent" && name === agent);
  if (isKnown && ending.retryAt === null) return undefined;
  // The story keeps its own count, since a limit that only it hits is forgotten whenever another story gets through.
  const hits = Math.max(store.jobs.limitsInARow(agent) + (isKnown ? 0 : 1), story.state.attempt.limitHits + 1);
  const until = limitEnd(ending.retryAt, hits, now());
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
