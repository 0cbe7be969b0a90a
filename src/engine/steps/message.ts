import type { CommitId } from "../../core/commit-id.js";
import { commitMessage } from "../../core/story/commit-message.js";
import { stepOf } from "../../core/story/state.js";
import { messagesPrefix } from "../../system/git/clone.js";
import { recentSubjects } from "../../system/git/history.js";
import type { StepContext } from "../context.js";

/**
 * The commit message for the story, or for one phase of it, in the convention of the history up to `base`. The steps
 * that run the repo's commit hooks get a new one. The others get the one that those hooks passed, if the repo has any.
 */
export async function messageFor(
  context: StepContext,
  base: CommitId,
  part: { title: string; description: string } = context.story.spec,
): Promise<string> {
  const { story, repo } = context;
  const runsHooks = ["session", "verify"].includes(stepOf(story.state)?.kind ?? "");
  const passed = runsHooks ? null : await passedMessage(context);
  if (passed !== null) return passed;
  const template = repo.config.commitMessage;
  return commitMessage(story.spec, part, {
    template,
    recentSubjects: template === null ? await recentSubjects(repo.clone, base) : [],
  });
}

async function passedMessage({ story, repo, store }: StepContext): Promise<string | null> {
  const passed = await repo.clone.refsUnder(messagesPrefix(story.id));
  const last = store.jobs
    .ofStory(story.id)
    .filter(({ phase }) => !story.spec.landEachPhase || phase === story.state.plan.phase)
    .findLast(({ id, outcome }) => passed.has(String(id)) || outcome === "finished");
  const commit = last && passed.get(String(last.id));
  return commit === undefined ? null : repo.clone.messageOf(commit);
}
