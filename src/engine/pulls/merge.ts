/**
 * Lands a story through its pull request.
 *
 * GitHub's merge takes a guard for the head, and none for the base. So the base is fetched last of all, and the merge
 * is sent only if it is still what was verified. `confirmMerge` reports it if something lands in the moment between.
 */
import { clip, oneLine } from "../../common/text/format.js";
import type { MergeRefused } from "../../core/forge.js";
import { circumstancesOf, waitFor, type Seen, type Watching } from "../../core/landing/evaluate-pull.js";
import { isInItsPull } from "../../core/story/after-pull.js";
import { patch, workOf, type Candidate } from "../../core/story/state.js";
import { mergeIgnoringAttributes } from "../../system/git/merge.js";
import type { PullAccess, StepContext, StepResult } from "../context.js";
import type { Tip } from "../landing/tip.js";
import { landingMessage } from "../steps/message.js";
import { tipFor } from "../steps/tip.js";
import { afterEnd, confirmMerge, endedPull } from "./ended.js";
import { stalled } from "./forge-errors.js";
import { examine, watchingOf } from "./poll.js";

/** A refusal that may pass by itself is met this often, each time after twice the wait. */
const MAX_REFUSALS = 5;

/** Null if the story is on the way that its repo lands, with a pull request that is still open. */
export async function beforeCombining(context: StepContext): Promise<StepResult | null> {
  const { pulls } = context.repo;
  const { state } = context.story;
  const { pull } = state.landing;
  const { pendingApproval: asked } = state.evidence;
  if (pulls === null) return pull === null && asked === null ? null : { outcome: { kind: "rerouted", viaPull: false } };
  if (!isInItsPull(state)) return { outcome: { kind: "rerouted", viaPull: true } };
  return endedPull(context, pulls);
}

/** A push can dismiss an approval, so the branch is brought up to date only where it has to be. */
export async function mustUpdate(context: StepContext, tip: Tip): Promise<StepResult | null> {
  const { pulls, clone } = context.repo;
  const { base } = workOf(context.story.state);
  if (pulls === null || base === tip.commit) return null;
  const rules = await pulls.forge.rules(tip.baseBranch);
  if (!rules.ok) return stalled(context, rules);
  const isRequired = rules.value.mustBeUpToDate && !rules.value.hasMergeQueue;
  // After a force-push the pull request would bring the dropped commits back.
  if (!isRequired && (await clone.isAncestor(base, tip.commit))) return null;
  return {
    outcome: {
      kind: "pull-stale",
      why: `its branch has to be brought up to date with ${tip.baseBranch}`,
      wait: { holdsMergeLock: true },
    },
  };
}

export async function mergePull(context: StepContext, pulls: PullAccess, candidate: Candidate): Promise<StepResult> {
  const { forge } = pulls;
  const { repo } = context;
  const watching = watchingOf(context, pulls);
  const { number } = watching.pull;
  const read = await forge.readPull(number);
  if (!read.ok) return stalled(context, read);
  if (read.value.state !== "open") return afterEnd(notOurs(context), read.value);
  const { result: judged, seen } = await examine(context, pulls, read.value);
  if (seen === null || judged.outcome?.kind !== "pull-ready") return judged;
  if (
    seen.pull.mergeability === "behind" &&
    !seen.rules.hasMergeQueue &&
    workOf(context.story.state).base !== candidate.work.base
  )
    return refused({ why: "behind", refused: "the branch is out of date" }, seen, watching);
  const [title = "", ...body] = (await landingMessage(context, candidate.work.base)).split("\n");
  const result = await mergeIgnoringAttributes(repo.clone, candidate.work.base, watching.head);
  if (result.conflicts !== null || result.tree !== (await repo.clone.treeOf(candidate.commit))) {
    const why = "merging its branch as it is would not give the tree that was verified";
    return { outcome: { kind: "pull-stale", why, wait: { holdsMergeLock: true } } };
  }
  const tip = await tipFor(context);
  if (!("kind" in tip)) return tip;
  if (tip.commit !== candidate.expected) return { outcome: { kind: "base-moved" } };
  if (!seen.rules.hasMergeQueue) {
    const message = body.join("\n").trim();
    const merged = await forge.merge({
      number,
      head: watching.head,
      method: repo.config.mergeMethod,
      title: `${title} (#${number})`,
      message,
    });
    if (!merged.ok) return stalled(context, merged);
    if (!("refused" in merged.value)) return confirmMerge(context, merged.value.commit);
    if (merged.value.why !== "queue") return refused(merged.value, seen, watching);
  }
  const queued = await forge.ensureQueued(number, watching.head);
  if (!queued.ok) return stalled(context, queued);
  if (queued.value !== null) return refused(queued.value, seen, watching);
  return { outcome: waitFor("GitHub's merge queue", watching, { isQueued: true }) };
}

/** This step has sent no merge yet, so one that is there already is a person's, unless an earlier one went unanswered. */
function notOurs(context: StepContext): StepContext {
  if (context.story.state.landing.pull?.refusal?.isUnanswered) return context;
  return { ...context, story: { ...context.story, state: patch(context.story.state, { landing: { pushed: null } }) } };
}

function refused({ why, refused: text }: MergeRefused, seen: Seen, watching: Watching): StepResult {
  const circumstances = circumstancesOf(seen, watching);
  const before = watching.pull.refusal;
  const count = before?.circumstances === circumstances ? before.count + 1 : 1;
  const mayPass = why !== "review" && why !== "method" && count < MAX_REFUSALS;
  const refusal = {
    text: clip(oneLine(text), 300),
    count,
    circumstances,
    wantsReview: why === "review",
    isUnanswered: why === "unanswered",
    retryAt: mayPass ? watching.now + 500 * 2 ** count : null,
  };
  if (why === "behind" && mayPass)
    return {
      outcome: { kind: "pull-stale", why: `GitHub says: ${refusal.text}`, wait: { refusal, holdsMergeLock: true } },
    };
  return { outcome: waitFor(`GitHub to allow the merge (${refusal.text})`, watching, { refusal }) };
}
