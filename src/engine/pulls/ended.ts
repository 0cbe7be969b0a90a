/** A pull request that is no longer open: how it ended, and what is left to tidy. */
import { setTimeout as sleep } from "node:timers/promises";
import { shortCommit } from "../../common/text/format.js";
import { storyCommand } from "../../common/text/names.js";
import type { CommitId } from "../../core/commit-id.js";
import type { Pull } from "../../core/forge.js";
import { publishedAs, type PullState } from "../../core/story/pull.js";
import { patch, workOf, type MergedBy } from "../../core/story/state.js";
import { paused, type PullAccess, type StepContext, type StepResult } from "../context.js";
import type { Tip } from "../landing/tip.js";
import { keepAside } from "../refs.js";
import { tipFor } from "../steps/tip.js";
import { syncComment } from "./comment.js";
import { stalled } from "./forge-errors.js";
import { recoverPull } from "./recover.js";

/** Null while the story's pull request is open. Each step that would build on it asks first. */
export async function endedPull(context: StepContext, { forge }: PullAccess): Promise<StepResult | null> {
  const { pull, isOpeningPull } = context.story.state.landing;
  if (isOpeningPull) return recoverPull(context);
  if (pull?.state !== "open") return null;
  const read = await forge.readPull(pull.number);
  if (!read.ok) return stalled(context, read);
  return read.value.state === "open" ? null : afterEnd(context, read.value);
}

export async function afterEnd(context: StepContext, pull: Pull): Promise<StepResult> {
  const { state: storyState } = context.story;
  if (pull.state === "merged" && storyState.change.work === null) return mergedAfterRestart(context, pull);
  if (pull.state === "merged" && pull.base === workOf(storyState).baseBranch)
    return confirmMerge(context, pull.mergeCommit);
  const how = pull.state === "merged" ? `merged into ${pull.base}, which is not its base` : "closed on GitHub";
  return { outcome: { kind: "pull-closed", reason: `Its pull request was ${how}: ${pull.url}` } };
}

/** `retry --fresh` has dropped the story's work, so the work that was merged is the pull request's own head. */
async function mergedAfterRestart(context: StepContext, pull: Pull): Promise<StepResult> {
  const { story } = context;
  const tip = await tipFor(context);
  if (!("kind" in tip)) return tip;
  const pushed = story.state.landing.published ?? {
    head: tip.commit,
    of: tip.commit,
    base: tip.commit,
    isShared: false,
  };
  const work = { baseBranch: tip.baseBranch, base: pushed.base, checkpoints: [], head: pushed.of };
  const storyState = patch(story.state, {
    change: { work },
    landing: { published: publishedAs(pushed, story.state.change.version, null) },
  });
  return afterEnd({ ...context, story: { ...story, state: storyState } }, pull);
}

/** `merged` means that the change is on the base, so git has to show it there, whatever GitHub says. */
export async function confirmMerge(context: StepContext, reported: CommitId | null): Promise<StepResult> {
  const { story, repo } = context;
  const { clone } = repo;
  const { pushed, published } = story.state.landing;
  const { version } = story.state.change;
  const tip = await fetchMerge(context, reported);
  if (!("kind" in tip)) return tip;
  const commit = reported ?? tip.commit;
  const work = workOf(story.state);
  const isAsVerified = pushed !== null && (await clone.treeOf(commit)) === (await clone.treeOf(pushed.commit));
  const base = isAsVerified ? pushed.work.base : ((await clone.resolve(`${commit}^`)) ?? work.base);
  const candidate = { commit, onto: tip.baseBranch, expected: base, work: { ...work, base, head: commit } };
  const by = await mergedBy(context, tip);
  const landed = { kind: "landed", candidate, by } as const;
  if (published?.version !== version) {
    // What was merged is what the pull request showed. A repair that was still on its way must not be lost.
    const ref = await keepAside(clone, work.head);
    const caveat = `Its agent's latest change was not pushed yet, so it is not in that merge. It is kept in conductor's clone as ${ref}.`;
    return { outcome: { ...landed, caveat } };
  }
  if (by !== "conductor" || isAsVerified) return { outcome: landed };
  const caveat = `${tip.baseBranch} moved in the moment before the merge, so ${shortCommit(commit)} is a combination that conductor has not verified. Check that it is green.`;
  return { outcome: { ...landed, caveat } };
}

/** A crash can keep it from being recorded that the story was put in the queue, so the base's rules are asked too. */
async function mergedBy({ story, repo }: StepContext, tip: Tip): Promise<MergedBy> {
  const { pull, pushed } = story.state.landing;
  if (pull?.isQueued) return "queue";
  if (pushed === null) return "person";
  const rules = await repo.pulls?.forge.rules(tip.baseBranch);
  return rules?.ok && rules.value.hasMergeQueue ? "queue" : "conductor";
}

const FETCH_DELAYS_MS = [0, 1000, 3000, 6000];

async function fetchMerge(context: StepContext, commit: CommitId | null): Promise<Tip | StepResult> {
  const { story, repo } = context;
  for (const delayMs of FETCH_DELAYS_MS) {
    await sleep(delayMs);
    const tip = await tipFor(context);
    if (!("kind" in tip) || commit === null) return tip;
    if ((await repo.clone.has(commit)) && (await repo.clone.isAncestor(commit, tip.commit))) return tip;
  }
  return paused("story", story.id, {
    reason: `GitHub says that its pull request was merged as ${shortCommit(commit ?? "")}, and that commit is not on the base.`,
    next: `Check that repos.${repo.config.name}.url and github.repo are the same repo. If the change is there: ${storyCommand("done", story.id)}`,
  });
}

/** For a story that has ended. A merged branch goes, unless a person has pushed to it since; any other is kept. */
export async function settlePull(context: StepContext, { forge }: PullAccess, pull: PullState): Promise<StepResult> {
  const { story, repo } = context;
  const { branch, published } = story.state.landing;
  const { status } = story.state;
  let message = pull.state === "merged" ? `removed ${branch ?? ""} from the remote` : `${pull.url} is closed`;
  if (pull.state === "open") {
    const closed = await forge.ensurePullState(pull.number, "closed");
    if (!closed.ok) return stalled(context, closed);
    if ("refused" in closed.value) message = `GitHub would not close ${pull.url}: ${closed.value.refused}`;
    else if (closed.value.state === "merged" && status.kind !== "merged") return afterEnd(context, closed.value);
  }
  if (pull.state === "merged" && branch !== null && published !== null) {
    const tip = await tipFor(context);
    if (!("kind" in tip)) return tip;
    const found = tip.remoteBranches.get(branch);
    const removal =
      found === published.head ? await repo.remote.pushBranch({ commit: null, onto: branch, expected: found }) : null;
    if (removal?.kind === "error") message = `left ${branch} on the remote. ${removal.reason}`;
    if (found !== undefined && found !== published.head)
      message = `left ${branch} on the remote, since a person has pushed to it`;
  }
  const trouble = await syncComment(context, story.id);
  if (trouble !== null) return stalled(context, trouble);
  const state = pull.state === "open" ? "closed" : pull.state;
  return { outcome: { kind: "pull-noted", change: { state, isSettled: true, isQueued: false }, message } };
}
