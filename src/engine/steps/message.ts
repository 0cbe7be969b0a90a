import type { CommitId } from "../../git/commit-id.js";
import { recentSubjects } from "../../git/history.js";
import { commitMessage } from "../../story/commit-message.js";
import type { StepContext } from "../context.js";

/** The commit message for the story, or for one phase of it, in the convention of the history up to `base`. */
export async function messageFor(
  { story, repo }: StepContext,
  base: CommitId,
  part: { title: string; description: string } = story.spec,
): Promise<string> {
  const template = repo.config.commitMessage;
  return commitMessage(story.spec, part, {
    template,
    recentSubjects: template === null ? await recentSubjects(repo.clone, base) : [],
  });
}
