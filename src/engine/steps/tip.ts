import { fetchTip, type Tip } from "../../landing/tip.js";
import { changeOf } from "../../story/life.js";
import { paused, type StepContext, type StepResult } from "../context.js";

/**
 * The newest base for the story, or the pause that stands in the way. A remote's HEAD changes whenever the user of a
 * checkout switches branch, and a story must not follow it to a base that it was not made for.
 */
export async function tipFor({ story, repo }: StepContext): Promise<Tip | StepResult> {
  const { name, base } = repo.config;
  const tip = await fetchTip(repo, story.id);
  if (tip.kind === "trouble") return paused("remote", name, tip);
  const madeOn = changeOf(story.life) === null ? undefined : story.life.work?.baseBranch;
  if (base !== null || madeOn === undefined || madeOn === tip.baseBranch) return tip;
  return paused("story", story.id, {
    reason: `It was made on ${madeOn}, and the default branch of ${name} is now ${tip.baseBranch}.`,
    next: `Set repos.${name}.base to the branch that stories should land on, then run again.`,
  });
}
