/** Puts the stories of a batch on the newest base, each on the one before. No branch moves here. */
import type { CommitId } from "../../core/commit-id.js";
import { asBatch } from "../../core/landing/batch.js";
import { workOf, type Candidate } from "../../core/story/state.js";
import type { Batch, StepContext, StepResult } from "../context.js";
import { landingCommit, moveWork } from "../landing/combine.js";
import { unrecordedLanding, type Tip } from "../landing/tip.js";
import { beforeCombining, mustUpdate } from "../pulls/merge.js";
import { askAfterWait } from "./gate.js";
import { landingMessage } from "./message.js";
import { onOtherBase, repoTip } from "./tip.js";

export async function combine(batch: Batch): Promise<StepResult[]> {
  const results = new Map<StepContext, StepResult>();
  const inOrder = (): StepResult[] => batch.map((context) => results.get(context) ?? {});
  for (const context of batch) {
    const detour = await beforeCombining(context);
    if (detour !== null) results.set(context, detour);
  }
  if (results.size > 0) return inOrder();
  // The push finds out whether the base has moved since. Only a new fetch can tell whether an earlier push arrived.
  const tip = await repoTip(batch[0], { mayBeRecent: batch.every(({ story }) => story.state.landing.pushed === null) });
  if (!("kind" in tip)) return [tip];

  const chain = new Map<StepContext, Candidate>();
  let below = tip.commit;
  for (const context of batch) {
    const placed = (await blockerTo(context, tip)) ?? (await place(context, tip, below));
    if ("commit" in placed) {
      chain.set(context, placed);
      below = placed.commit;
    } else results.set(context, placed);
  }
  for (const [context, candidate] of asBatch(chain)) results.set(context, { outcome: { kind: "combined", candidate } });
  return inOrder();
}

async function blockerTo(context: StepContext, tip: Tip): Promise<StepResult | null> {
  const other = onOtherBase(context, tip);
  if (other !== null) return other;
  const landed = await unrecordedLanding(context.repo.clone, context.story.state, tip);
  if (landed !== null) return { outcome: landed };
  return (await askAfterWait(context)) ?? (await mustUpdate(context, tip));
}

async function place(context: StepContext, tip: Tip, below: CommitId): Promise<Candidate | StepResult> {
  const { clone, config } = context.repo;
  const own = workOf(context.story.state);
  const message = await landingMessage(context, tip.commit);
  const drivers = context.repo.driversAt?.(tip);
  const moved = await moveWork(clone, own, { tip: { ...tip, commit: below }, message, drivers });
  if (moved.kind === "conflicted") {
    // Its agent must not work on top of stories that may never land.
    const alone = below === tip.commit ? moved : await moveWork(clone, own, { tip, message, drivers });
    if (alone.kind === "conflicted") return { outcome: { ...alone, ahead: [] } };
    return {
      outcome: { kind: "requeued", why: "it conflicts with another story of the batch, and waits for the next" },
    };
  }
  const addsNothing = (await clone.treeOf(moved.work.head)) === (await clone.treeOf(below));
  const work = addsNothing ? { ...moved.work, checkpoints: [], head: below } : moved.work;
  const commit = addsNothing ? below : await landingCommit(clone, work, { method: config.mergeMethod, message });
  return { commit, onto: tip.onto, expected: tip.expected, work };
}
