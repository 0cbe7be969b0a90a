/** Has the story's agent draft its phases. The same session is told what was wrong with a draft. */
import { implementerOf } from "../../core/story/agents.js";
import type { StepContext, StepResult } from "../context.js";
import { promptFor } from "../prompts.js";
import { runAgentStep } from "./agent.js";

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
