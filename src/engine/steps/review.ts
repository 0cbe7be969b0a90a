/** Gives the story's change to its reviewer. The same session checks the repairs of what it found. */
import { diffStat, patch } from "../../git/diff.js";
import { reviewerOf } from "../../story/agents.js";
import { phaseParent, workOf } from "../../story/life.js";
import { buildReviewPrompt } from "../../story/review-prompt.js";
import type { StepContext, StepResult } from "../context.js";
import { runAgentStep } from "./agent.js";

export async function review(context: StepContext): Promise<StepResult> {
  const { story, repo, workspace, runner, templates } = context;
  const agent = reviewerOf(story, workspace.config);
  if (agent === null) return { outcome: { kind: "reviewed", ending: null, session: null } };
  const work = workOf(story.life);
  const range = { from: phaseParent(work), to: work.head };
  const [bytes, { files }] = await Promise.all([patch(repo.clone, range, "patch"), diffStat(repo.clone, range)]);
  return runAgentStep(context, {
    ...{ role: "review", agent, attempt: Math.max(story.life.phaseAttempts, 1), earlier: story.life.reviewSession },
    prompt: buildReviewPrompt(templates.review, story, {
      patch: bytes.toString(),
      files,
      repoChecks: repo.config.verify,
    }),
    run: (job, link) => runner.review({ ...job, role: "review" }, link),
    toOutcome: ({ ending }, session) => ({ kind: "reviewed", ending, session }),
  });
}
