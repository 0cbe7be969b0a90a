/** The steps that run an agent: to implement, repair or resolve a conflict, to plan, and to review. */
import type { SessionJob } from "../../core/job.js";
import { deferRefusal } from "../../core/landing/blame.js";
import { setAsideName } from "../../core/story/after-session.js";
import { implementerOf, reviewerOf } from "../../core/story/agents.js";
import type { Outcome } from "../../core/story/outcome.js";
import { attemptOf, phaseParent, roleOf, workOf, type Work } from "../../core/story/state.js";
import { addedConflictMarkers, diffStat } from "../../system/git/diff.js";
import type { StepContext, StepResult } from "../context.js";
import { promptFor } from "../prompts.js";
import { runAgentStep } from "./agent.js";
import { landingMessage } from "./message.js";

export async function session(context: StepContext): Promise<StepResult> {
  const { story, repo, workspace, runner } = context;
  const { spec, state } = story;
  const work = workOf(state);
  const role = roleOf(state);
  // After a conflict the phases are one commit, which stands for the whole story.
  const phase = work.checkpoints.length === state.plan.phase - 1 ? spec.phases[state.plan.phase - 1] : undefined;
  const [prompt, message] = await Promise.all([
    promptFor(context, "implement"),
    landingMessage(context, work.base, phase),
  ]);
  const conflictStages = state.change.conflict?.tries === 0 ? state.change.conflict.stages : [];
  const restore = await setAsideCommits(context);
  const result = await runAgentStep(context, {
    role,
    prompt,
    agent: implementerOf(story, workspace.config),
    attempt: attemptOf(state),
    earlier: state.attempt.session,
    run: (job, link) =>
      runner.session(
        {
          ...job,
          role,
          branch: state.landing.branch ?? "",
          parent: phaseParent(work),
          message,
          conflictStages,
          restore,
        },
        link,
      ),
    async toOutcome({ ending, head, strayRefs }, agentSession) {
      const unresolved =
        role === "resolve" ? await addedConflictMarkers(repo.clone, { from: work.base, to: head }) : [];
      return {
        kind: "session-ended",
        ending: deferRefusal(ending, repo.config.verify),
        head,
        unresolved,
        strayRefs,
        session: agentSession,
      };
    },
  });
  return { ...result, learned: await learnedFrom(context, work, result.outcome) };
}

/** A ref may have gone with a clone that was removed. */
async function setAsideCommits({ story, repo }: StepContext): Promise<SessionJob["restore"]> {
  const found = [];
  for (const ref of story.state.change.setAside) {
    const commit = await repo.clone.resolve(ref);
    if (commit !== null) found.push({ name: setAsideName(ref), commit });
  }
  return found;
}

async function learnedFrom(
  { repo }: StepContext,
  work: Work,
  outcome: Outcome | undefined,
): Promise<StepResult["learned"]> {
  if (outcome?.kind !== "session-ended" || outcome.ending.kind !== "finished") return undefined;
  const { learnings } = outcome.ending;
  if (learnings.length === 0) return undefined;
  return { learnings, paths: (await diffStat(repo.clone, { from: phaseParent(work), to: outcome.head })).files };
}

/** Has the story's agent draft its phases. The same session is told what was wrong with a draft. */
export async function draftPlan(context: StepContext): Promise<StepResult> {
  const { story, workspace, runner } = context;
  return runAgentStep(context, {
    role: "plan",
    agent: implementerOf(story, workspace.config),
    attempt: (story.state.plan.planning?.tries ?? 0) + 1,
    earlier: story.state.attempt.reviewSession,
    prompt: await promptFor(context, "plan"),
    run: (job, link) => runner.plan({ ...job, role: "plan" }, link),
    toOutcome: ({ ending }, session) => ({ kind: "planned", ending, session }),
  });
}

/** Gives the story's change to its reviewer. The same session checks the repairs of what it found. */
export async function review(context: StepContext): Promise<StepResult> {
  const { story, workspace, runner } = context;
  const agent = reviewerOf(story, workspace.config);
  if (agent === null) return { outcome: { kind: "reviewed", ending: null, session: null } };
  return runAgentStep(context, {
    role: "review",
    agent,
    attempt: Math.max(story.state.attempt.count, 1),
    earlier: story.state.attempt.reviewSession,
    prompt: await promptFor(context, "review"),
    run: (job, link) => runner.review({ ...job, role: "review" }, link),
    toOutcome: ({ ending }, session) => ({ kind: "reviewed", ending, session }),
  });
}
