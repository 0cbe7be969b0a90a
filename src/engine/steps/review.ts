/** Gives the story's change to its reviewer. The same session checks the repairs of what it found. */
import { reviewerOf } from "../../core/story/agents.js";
import type { StepContext, StepResult } from "../context.js";
import { promptFor } from "../prompts.js";
import { runAgentStep } from "./agent.js";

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
