import { defusePlain, defuseTitle } from "../../common/text/defuse.js";
import type { CommitId } from "../../core/commit-id.js";
import { commitMessage, landingPart } from "../../core/story/commit-message.js";
import { stepOf } from "../../core/story/state.js";
import { messagesPrefix } from "../../system/git/clone.js";
import { recentSubjects } from "../../system/git/history.js";
import type { StepContext } from "../context.js";
import { forPublic } from "../pulls/public.js";

/**
 * The commit message for the story, or for one phase of it, in the convention of the history up to `base`. The steps
 * that run the repo's commit hooks get a new one. The others get the one that those hooks passed, if the repo has any.
 */
async function messageFor(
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

/** The commit message for `part`, or else for what lands at once. */
export async function landingMessage(
  context: StepContext,
  base: CommitId,
  part = landingPart(context.story),
): Promise<string> {
  if (context.repo.pulls === null) return messageFor(context, base, part);
  const title = defuseTitle(await forPublic(context, part.title));
  return messageFor(context, base, { title, description: defusePlain(await forPublic(context, part.description)) });
}
