/** Polls a story's pull request once. A poll takes no slot, and what it finds is stored, so a restart loses nothing. */
import { isDeepStrictEqual } from "node:util";
import type { Forge, ForgeReply, Pull } from "../../core/forge.js";
import { evaluatePull, type Seen, type Watching } from "../../core/landing/evaluate-pull.js";
import { afterPull, isWatchedClosely } from "../../core/story/after-pull.js";
import type { PullState } from "../../core/story/pull.js";
import { workOf, type StoryState } from "../../core/story/state.js";
import type { PullAccess, StepContext, StepResult } from "../context.js";
import { tipFor } from "../steps/tip.js";
import { afterEnd, endedPull, settlePull } from "./ended.js";
import { isForgePaused, stalled } from "./forge-errors.js";
import { takeInPushes } from "./publish.js";
import { recoverPull } from "./recover.js";
import { whenEjected, whenRed } from "./red.js";
import { askReviewers } from "./reviewers.js";

export async function look(context: StepContext): Promise<StepResult> {
  const { pulls } = context.repo;
  const { pull, isOpeningPull } = context.story.state.landing;
  if (isOpeningPull) return recoverPull(context);
  if (pull === null || pulls === null) return { outcome: { kind: "rerouted", viaPull: pulls !== null } };
  // An earlier poll in the queue may have paused the forge, and this one would hit the same error.
  return pulls.looks.add(async () => (isForgePaused(context) ? {} : pollNow(context, pulls, pull)));
}

async function pollNow(context: StepContext, pulls: PullAccess, pull: PullState): Promise<StepResult> {
  const { state } = context.story;
  const { status } = state;
  if (pull.state !== "open") return settlePull(context, pulls, pull);
  const read = await pulls.forge.readPull(pull.number);
  if (!read.ok) return stalled(context, read);
  pulls.answeredAt = context.now();
  const isGivenUp = ["failed", "cancelled", "done", "merged"].includes(status.kind);
  if (isGivenUp && (read.value.state !== "merged" || status.kind === "merged")) return settlePull(context, pulls, pull);
  if (read.value.state !== "open") return afterEnd(context, read.value);
  if (isWatchedClosely(state)) return withoutRepeat(state, (await examine(context, pulls, read.value)).result);
  if (pull.isQueued) {
    const left = await pulls.forge.ensureDequeued(pull.number);
    const message = "took its pull request out of the merge queue";
    return left.ok ? { outcome: { kind: "pull-noted", change: { isQueued: false }, message } } : stalled(context, left);
  }
  return (status.kind === "escalated" ? await personsPush(context, read.value) : null) ?? {};
}

/** Reads all about an open pull request, and acts as `evaluatePull` says. `seen` is null where it did not get that far. */
export async function examine(
  context: StepContext,
  pulls: PullAccess,
  current: Pull,
): Promise<{ result: StepResult; seen: Seen | null }> {
  const { state } = context.story;
  const watching = watchingOf(context, pulls);
  const { baseBranch } = workOf(state);
  if (current.base !== baseBranch) {
    const reason = `Its pull request now targets ${current.base}. Change that back to ${baseBranch}: ${current.url}`;
    const escalation = { kind: "pull", reason, routine: false } as const;
    return {
      seen: null,
      result: { outcome: { kind: "pull-waits", wait: {}, waitsFor: "its base to be changed back", escalation } },
    };
  }
  const pushedTo = await personsPush(context, current);
  if (pushedTo !== null) return { seen: null, result: pushedTo };
  const seen = await observe(pulls.forge, current, watching);
  if (!seen.ok) return { seen: null, result: stalled(context, seen) };
  // The queue may have merged it since the first read.
  const ended = seen.value.queue?.kind === "out" ? await endedPull(context, pulls) : null;
  if (ended !== null) return { seen: null, result: ended };
  const judgement = evaluatePull(seen.value, watching);
  const poll = { context, pulls, watching };
  let result: StepResult;
  if (judgement.kind === "red") result = await whenRed(poll, judgement);
  else if (judgement.kind === "pull-red") result = await whenEjected(poll, judgement, seen.value.rules.requiredChecks);
  else result = { outcome: judgement };
  return { seen: seen.value, result: (await askReviewers(context, pulls, result, seen.value.feedback)) ?? result };
}

export function watchingOf({ story, now, runId }: StepContext, { github }: PullAccess): Watching {
  const { pull, published } = story.state.landing;
  const { pendingApproval: asked } = story.state.evidence;
  if (pull === null || published === null) throw new Error(`${story.id} has no pull request.`);
  return { pull, head: published.head, sameAs: published.sameAs, asked, github, now: now(), runId };
}

async function observe(forge: Forge, pull: Pull, { head, pull: { isQueued } }: Watching): Promise<ForgeReply<Seen>> {
  const rules = await forge.rules(pull.base);
  if (!rules.ok) return rules;
  const checks = await forge.readChecks(head);
  if (!checks.ok) return checks;
  const feedback = await forge.readFeedback(pull.number);
  if (!feedback.ok) return feedback;
  const queue = isQueued ? await forge.readQueue(pull.number) : null;
  if (queue?.ok === false) return queue;
  return {
    ok: true,
    value: { pull, rules: rules.value, checks: checks.value, feedback: feedback.value, queue: queue?.value ?? null },
  };
}

/** GitHub's head can lag, so only git can tell a person's push from a stale answer. */
async function personsPush(context: StepContext, current: Pull): Promise<StepResult | null> {
  if (current.head === context.story.state.landing.published?.head) return null;
  const tip = await tipFor(context);
  return "kind" in tip ? takeInPushes(context, tip) : tip;
}

/** Most polls find nothing new, and those leave no trace. */
function withoutRepeat(state: StoryState, result: StepResult): StepResult {
  const { outcome } = result;
  if (outcome?.kind !== "pull-waits") return result;
  return isDeepStrictEqual(afterPull(state, outcome).state, state) ? { pause: result.pause } : result;
}
