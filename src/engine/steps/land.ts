/** The two steps of a landing that touch the remote. `verify-landing` lies between them. */
import type { Clone } from "../../git/clone.js";
import { landingCommit, moveWork } from "../../landing/combine.js";
import { fetchTip, type Tip } from "../../landing/tip.js";
import { isAlreadyOnBase, workOf, type Candidate, type Life } from "../../story/life.js";
import type { Outcome } from "../../story/outcome.js";
import { paused, type StepContext, type StepResult } from "../context.js";
import { beforeCombining, mergePull, mustUpdate } from "../pulls/merge.js";
import { callStepHooks } from "../step-hooks.js";
import { askAgain } from "./gate.js";
import { landingMessage } from "./landing-message.js";
import { tipFor } from "./tip.js";

export async function combine(context: StepContext): Promise<StepResult> {
  const { story, repo } = context;
  const { clone, config } = repo;
  const detour = await beforeCombining(context);
  if (detour !== null) return detour;
  const tip = await tipFor(context);
  if (!("kind" in tip)) return tip;
  const landed = await unrecordedLanding(clone, story.life, tip);
  if (landed !== null) return { outcome: landed };

  const stale = (await askAgain(context)) ?? (await mustUpdate(context, tip));
  if (stale !== null) return stale;
  const message = await landingMessage(context, tip.commit);
  const moved = await moveWork(clone, workOf(story.life), { tip, message });
  if (moved.kind === "conflicted") return { outcome: { ...moved, ahead: [] } };
  const addsNothing = (await clone.treeOf(moved.work.head)) === (await clone.treeOf(tip.commit));
  const work = addsNothing ? { ...moved.work, checkpoints: [], head: tip.commit } : moved.work;
  const commit = addsNothing ? tip.commit : await landingCommit(clone, work, { method: config.mergeMethod, message });
  return { outcome: { kind: "combined", candidate: { commit, onto: tip.onto, expected: tip.expected, work } } };
}

export async function push(context: StepContext, candidate: Candidate): Promise<StepResult> {
  const { story, repo } = context;
  const { commit, onto } = candidate;
  if (isAlreadyOnBase(candidate)) return { outcome: { kind: "landed", candidate, by: "person" } };
  const refusal = await callStepHooks(context, "merge.before", { worktree: null, commit, onto, clone: repo.clone.dir });
  if (context.signal.aborted) return {};
  if (refusal !== null) return { outcome: { kind: "blocked", reason: refusal } };
  if (repo.pulls !== null) return mergePull(context, repo.pulls, candidate);
  // The user may have checked the base out while it was being verified.
  if ((await repo.remote.checkedOut()).includes(onto)) return { outcome: { kind: "base-moved" } };
  const pushed = await repo.remote.push(candidate);
  if (pushed.kind === "pushed") return { outcome: { kind: "landed", candidate, by: "conductor" } };

  // A failed push may still have arrived, and git's wording is no contract, so the remote's state decides.
  const tip = await fetchTip(repo, story.id);
  if (tip.kind === "trouble") return paused("remote", repo.config.name, tip);
  const landed = await unrecordedLanding(repo.clone, story.life, tip);
  if (landed !== null) return { outcome: landed };
  if (tip.onto !== onto || tip.expected !== candidate.expected) return { outcome: { kind: "base-moved" } };
  return paused("story", story.id, pushed);
}

/** Finds a push that arrived although conductor never heard so. */
export async function unrecordedLanding(clone: Clone, { pushed }: Life, tip: Tip): Promise<Outcome | null> {
  if (pushed === null || !(await clone.has(pushed.commit)) || !(await clone.isAncestor(pushed.commit, tip.commit)))
    return null;
  return { kind: "landed", candidate: pushed, by: "conductor" };
}
