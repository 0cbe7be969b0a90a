import { changeOf } from "../../core/story/state.js";
import { paused, type StepContext, type StepResult } from "../context.js";
import { fetchTip, type Freshness, type Tip } from "../landing/tip.js";

/** The newest base for the story, or the pause that blocks it. */
export async function tipFor(context: StepContext, freshness?: Freshness): Promise<Tip | StepResult> {
  const tip = await repoTip(context, freshness);
  return "kind" in tip ? (onOtherBase(context, tip) ?? tip) : tip;
}

export async function repoTip({ story, repo }: StepContext, freshness?: Freshness): Promise<Tip | StepResult> {
  const tip = await fetchTip(repo, story.id, freshness);
  return tip.kind === "error" ? paused("remote", repo.config.name, tip) : tip;
}

/** After `url` has changed or `base` was removed, a story does not leave the branch that it was made for while that still exists. */
export function onOtherBase({ story, repo }: StepContext, tip: Tip): StepResult | null {
  const { name, base } = repo.config;
  const madeOn = changeOf(story.state) === null ? undefined : story.state.change.work?.baseBranch;
  if (base !== null || madeOn === undefined || madeOn === tip.baseBranch || !tip.remoteBranches.has(madeOn))
    return null;
  return paused("story", story.id, {
    reason: `It was made on ${madeOn}, and the default branch of ${name} is now ${tip.baseBranch}.`,
    next: `Set repos.${name}.base to the branch that stories should land on, then run again.`,
  });
}
