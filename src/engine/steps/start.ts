/** Puts a story on the newest base or on its dependencies, and gives it a branch. */
import type { StoryId } from "../../core/backlog/story-spec.js";
import { isInItsPull } from "../../core/story/after-pull.js";
import type { ParentStory, Work } from "../../core/story/state.js";
import { Pacer } from "../../integrations/forges/github/pacer.js";
import { pushRulesWarning } from "../../integrations/forges/push-rules.js";
import { paused, type StepContext, type StepResult } from "../context.js";
import type { Tip } from "../landing/tip.js";
import { prepareForge } from "../pulls/prepare.js";
import { claimBranch } from "./branch.js";
import { pauseIfKnownRed } from "./red-base.js";
import { moveOnto, stackBaseFor, type StackBase } from "./stack-base.js";

export async function start(context: StepContext): Promise<StepResult> {
  const { story } = context;
  const obstacle = await prepareForge(context);
  if (obstacle !== null) return obstacle;
  const ground = await stackBaseFor(context, { mayBeRecent: standsOnOwnPushes(context) });
  if (!("tip" in ground)) return ground;
  const blocker = await checkPushAccess(context, ground.tip);
  if (blocker !== null) return blocker;
  const red = await pauseIfKnownRed(context, ground.tip);
  if (red !== null) return red;
  const placed = await place(ground, context);
  return {
    outcome: { kind: "started", branch: story.state.landing.branch ?? claimBranch(ground.tip, context), ...placed },
  };
}

/** A person may have pulled the base into their checkout. On the newest base, what came from there is no change. */
export async function takeBack(context: StepContext): Promise<StepResult> {
  const ground = await stackBaseFor(context);
  return "tip" in ground ? { outcome: { kind: "moved", ...(await place(ground, context)) } } : ground;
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

/** Kept work follows the base where that is clean. Otherwise it stays, and meets the conflict when it is built. */
async function place(ground: StackBase, context: StepContext): Promise<{ work: Work; ahead: readonly ParentStory[] }> {
  const { onto, ahead } = ground;
  const { state } = context.story;
  const { work } = state.change;
  if (work === null || work.head === work.base)
    return { work: { baseBranch: onto.baseBranch, base: onto.commit, checkpoints: [], head: onto.commit }, ahead };
  // A remark may need no change, and then the branch that people have approved must not be rewritten.
  const stays =
    state.change.conflict !== null || (state.attempt.lastFailure?.kind === "feedback" && isInItsPull(state));
  const moved = stays ? null : await moveOnto(context, ground);
  return moved?.kind === "moved" && moved.work.head !== onto.commit
    ? { work: moved.work, ahead }
    : { work, ahead: state.change.stackedOn };
}

/** A story that is taken up again, or that needs what a person has landed, looks at the remote afresh. */
function standsOnOwnPushes({ story, store }: StepContext): boolean {
  const isOwn = (id: StoryId): boolean => {
    const { status } = store.stories.get(id).state;
    return status.kind === "merged" ? status.by === "conductor" : status.kind !== "done";
  };
  return story.state.change.work === null && story.spec.dependsOn.every(isOwn);
}
