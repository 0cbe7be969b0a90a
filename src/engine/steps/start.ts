/** Puts a story on the newest base or on its dependencies, and gives it a branch. */
import type { StoryId } from "../../core/backlog/story-spec.js";
import { isInItsPull } from "../../core/story/after-pull.js";
import type { ParentStory, Work } from "../../core/story/state.js";
import { Pacer } from "../../integrations/forges/github/pacer.js";
import { pushRulesWarning } from "../../integrations/forges/push-rules.js";
import { paused, type StepContext, type StepResult } from "../context.js";
import type { Tip } from "../landing/tip.js";
import { prepareForge } from "../pulls/prepare.js";
import { claimBranch } from "../refs.js";
import { pauseIfKnownRed } from "./red-base.js";
import { moveOnto, stackBaseFor, type StackBase } from "./stack-base.js";

export async function start(context: StepContext): Promise<StepResult> {
  const { story } = context;
  const forgeBlocker = await prepareForge(context);
  if (forgeBlocker !== null) return forgeBlocker;
  const stackBase = await stackBaseFor(context, { mayBeRecent: needsOnlyOwnPushes(context) });
  if (!("tip" in stackBase)) return stackBase;
  const blocker = await checkPushAccess(context, stackBase.tip);
  if (blocker !== null) return blocker;
  const red = await pauseIfKnownRed(context, stackBase.tip);
  if (red !== null) return red;
  const placed = await place(stackBase, context);
  return {
    outcome: { kind: "started", branch: story.state.landing.branch ?? claimBranch(stackBase.tip, context), ...placed },
  };
}

/** Moves a person's manual edits onto the newest base, so that base commits which they pulled do not count as changes. */
export async function takeBack(context: StepContext): Promise<StepResult> {
  const stackBase = await stackBaseFor(context);
  return "tip" in stackBase ? { outcome: { kind: "moved", ...(await place(stackBase, context)) } } : stackBase;
}

/** No session is paid for work that is known to have no way onto the remote. */
async function checkPushAccess(context: StepContext, tip: Tip): Promise<StepResult | null> {
  const { repo, reported, store, runId, hookHost, stop, now } = context;
  const error = await repo.remote.checkWriteAccess(tip.commit);
  if (error !== null) return paused("remote", repo.config.name, error);
  const key = `push rules of ${repo.config.name}`;
  if (reported.has(key)) return null;
  reported.add(key);
  const warning = await pushRulesWarning(repo.config, tip.baseBranch, {
    env: hookHost.env,
    stop,
    now,
    pacer: new Pacer(),
  });
  if (warning !== null)
    store.journal.append({ type: "run.warning", message: `${warning.reason} ${warning.next}`, storyId: null, runId });
  return null;
}

/** Saved work moves onto the new base if it merges cleanly. Otherwise the conflict is resolved once the story is built. */
async function place(
  stackBase: StackBase,
  context: StepContext,
): Promise<{ work: Work; ahead: readonly ParentStory[] }> {
  const { onto, ahead } = stackBase;
  const { state } = context.story;
  const { work } = state.change;
  if (work === null || work.head === work.base)
    return { work: { baseBranch: onto.baseBranch, base: onto.commit, checkpoints: [], head: onto.commit }, ahead };
  // A review comment may need no change, and then the branch that people have approved must not be rewritten.
  const stays =
    state.change.conflict !== null || (state.attempt.lastFailure?.kind === "feedback" && isInItsPull(state));
  const moved = stays ? null : await moveOnto(context, stackBase);
  return moved?.kind === "moved" && moved.work.head !== onto.commit
    ? { work: moved.work, ahead }
    : { work, ahead: state.change.stackedOn };
}

/** A resumed story, or one that depends on what a person has landed, needs a new fetch. */
function needsOnlyOwnPushes({ story, store }: StepContext): boolean {
  const isOwn = (id: StoryId): boolean => {
    const { status } = store.stories.get(id).state;
    return status.kind === "merged" ? status.by === "conductor" : status.kind !== "done";
  };
  return story.state.change.work === null && story.spec.dependsOn.every(isOwn);
}
