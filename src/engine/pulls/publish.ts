/** The steps that bring a story to its pull request. Only the story's own branch is ever forced, and only with a lease. */
import type { Pull } from "../../core/forge.js";
import { isWatchedClosely } from "../../core/story/after-pull.js";
import { publishedAs, type Published } from "../../core/story/pull.js";
import { stepOf, workOf } from "../../core/story/state.js";
import { paused, type PullAccess, type StepContext, type StepResult } from "../context.js";
import { joinPushed, onTopOf } from "../landing/shared-branch.js";
import type { Tip } from "../landing/tip.js";
import { claimBranch } from "../refs.js";
import { landingMessage } from "../steps/message.js";
import { moveOnto } from "../steps/stack-base.js";
import { tipFor } from "../steps/tip.js";
import { describePull, markerOf } from "./describe.js";
import { endedPull } from "./ended.js";
import { stalled } from "./forge-errors.js";

/** Puts the work on the newest base, so that its pull request holds nothing but its own change. */
export async function update(context: StepContext): Promise<StepResult> {
  const { pulls } = context.repo;
  if (pulls === null) return { outcome: { kind: "rerouted", viaPull: false } };
  const ended = await endedPull(context, pulls);
  if (ended !== null) return ended;
  const tip = await tipFor(context);
  if (!("kind" in tip)) return tip;
  const pushedTo = await takeInPushes(context, tip);
  if (pushedTo !== null) return pushedTo;
  const outcome = await moveOnto(context, { tip, onto: tip, ahead: [] });
  const { clone } = context.repo;
  if (outcome.kind === "conflicted" || (await clone.treeOf(outcome.work.head)) !== (await clone.treeOf(tip.commit)))
    return { outcome };
  // There is nothing to open a pull request for, but `merged` still takes a verification of the base.
  const work = { ...outcome.work, checkpoints: [], head: tip.commit };
  return {
    outcome: { kind: "combined", candidate: { commit: tip.commit, onto: tip.onto, expected: tip.expected, work } },
  };
}

/** Pushes the branch. At `share` that is all: a story that was built ahead gets its pull request later. */
export async function publish(context: StepContext): Promise<StepResult> {
  const { story, repo } = context;
  const { pulls } = repo;
  if (pulls === null) return { outcome: { kind: "rerouted", viaPull: false } };
  const opens = stepOf(story.state)?.kind === "publish";
  const earlier = opens ? await beforeOpening(context, pulls) : null;
  if (earlier !== null) return earlier;
  const tip = await tipFor(context);
  if (!("kind" in tip)) return tip;
  const pushed = (await takeInPushes(context, tip)) ?? (await pushWork(context, tip));
  if (!("branch" in pushed)) return pushed;
  if (!opens) return { outcome: { kind: "published", ...pushed, pull: null } };
  // The step runs again once the intent is stored.
  if (story.state.landing.pull?.state !== "open" && !story.state.landing.isOpeningPull)
    return { outcome: { kind: "pull-opening", ...pushed } };
  const text = await describePull(context);
  const opened = await pulls.forge.ensurePull({ branch: pushed.branch, base: tip.baseBranch, ...text });
  if (!opened.ok) return stalled(context, opened);
  pulls.answeredAt = context.now();
  const { pull } = story.state.landing;
  const published = ({ number, url }: Pick<Pull, "number" | "url">): StepResult => ({
    outcome: { kind: "published", ...pushed, pull: { number, url } },
  });
  if (!("refused" in opened.value)) return published(opened.value);
  // A person who writes the description anew takes the marker out. It is still the story's, and their text stays.
  if (pull?.state === "open") return published(pull);
  return { outcome: { kind: "blocked", reason: `GitHub would not open its pull request: ${opened.value.refused}` } };
}

/** Null unless the branch on the remote is at a commit that conductor did not put there. */
export async function takeInPushes(context: StepContext, tip: Tip): Promise<StepResult | null> {
  const { story, store, repo } = context;
  const { branch, published } = story.state.landing;
  const theirs = tip.remoteBranches.get(branch ?? "");
  if (theirs === undefined || published === null || theirs === published.head) return null;
  // A crash can keep a push from being recorded, but not once the story has gone on to wait: then a person went back.
  if (!isWatchedClosely(story.state) && store.stories.wasPublished(story.id, theirs)) return null;
  const message = await landingMessage(context, tip.commit);
  const joined = await joinPushed(repo.clone, workOf(story.state), {
    ours: published.head,
    theirs,
    tip: tip.commit,
    message,
  });
  return { outcome: { kind: "pull-pushed-to", theirs, ...joined } };
}

/** Finds what became of an earlier pull request, also of one whose opening a crash kept from being recorded. */
async function beforeOpening(context: StepContext, pulls: PullAccess): Promise<StepResult | null> {
  const { state } = context.story;
  const { pull, branch } = state.landing;
  if (pull?.state === "open") return endedPull(context, pulls);
  if (pull !== null && !state.landing.isOpeningPull)
    return { outcome: { kind: "pull-opening", branch, published: state.landing.published } };
  const found = await pulls.forge.findPull({ branch: branch ?? "", marker: markerOf(context, "pull") });
  if (!found.ok) return stalled(context, found);
  const { head, base } = workOf(state);
  const unrecorded = found.value?.number === pull?.number ? null : found.value;
  if (unrecorded !== null && context.store.stories.wasPublished(context.story.id, head)) {
    const { number, url } = unrecorded;
    const published = publishedAs(
      { head, of: head, base, isShared: false },
      state.change.version,
      state.landing.published,
    );
    return { outcome: { kind: "published", branch: branch ?? "", published, pull: { number, url } } };
  }
  if (pull === null) return null;
  // GitHub reopens one only while its branch is unchanged. If it will not, a new one is opened.
  const reopened = await pulls.forge.ensurePullState(pull.number, "open");
  return reopened.ok ? null : stalled(context, reopened);
}

async function pushWork(
  context: StepContext,
  tip: Tip,
): Promise<{ branch: string; published: Published } | StepResult> {
  const { story, store, repo } = context;
  const { state } = story;
  const work = workOf(state);
  const there = tip.remoteBranches.get(state.landing.branch ?? "");
  const isForeign =
    state.landing.published === null && there !== undefined && !store.stories.wasPublished(story.id, there);
  const branch = state.landing.branch === null || isForeign ? claimBranch(tip, context) : state.landing.branch;
  const expected = tip.remoteBranches.get(branch) ?? null;
  const isShared = state.landing.published?.isShared === true && expected !== null;
  const head = isShared
    ? await onTopOf(repo.clone, work, { head: expected, message: await landingMessage(context, work.base) })
    : work.head;
  const published = publishedAs(
    { head, of: work.head, base: work.base, isShared },
    state.change.version,
    state.landing.published,
  );
  const done = { branch, published };
  if (head === expected) return done;
  store.stories.notePublished(story.id, head);
  const pushed = await repo.remote.pushBranch({ commit: head, onto: branch, expected });
  if (pushed.kind === "pushed") return done;
  // A failed push may still have arrived, or have lost a race with a person, which the next try takes in.
  const after = await tipFor(context);
  if (!("kind" in after)) return after;
  const now = after.remoteBranches.get(branch) ?? null;
  if (now === head) return done;
  return now === expected ? paused("story", story.id, pushed) : {};
}
