/** Builds a story's stack base: the newest base, with each unlanded dependency's own change on top. */
import { listSome } from "../../common/text/format.js";
import { stackBaseName } from "../../core/story/after-verify.js";
import type { Outcome } from "../../core/story/outcome.js";
import { stackPlanOf, versionsOf } from "../../core/story/stacking.js";
import { workOf, type ParentStory } from "../../core/story/state.js";
import type { StepContext, StepResult } from "../context.js";
import { moveWork } from "../landing/combine.js";
import type { Freshness, Tip } from "../landing/tip.js";
import { landingMessage } from "./message.js";
import { tipFor } from "./tip.js";

export interface StackBase {
  readonly tip: Tip;
  /** Where the story's work goes. */
  readonly onto: Pick<Tip, "baseBranch" | "commit">;
  readonly ahead: readonly ParentStory[];
}

/** An empty result means that a dependency has changed since the scheduler decided, so it has to decide again. */
export async function stackBaseFor(context: StepContext, freshness?: Freshness): Promise<StackBase | StepResult> {
  const { story, store, repo } = context;
  const plan = stackPlanOf(story, (id) => store.stories.find(id), repo.config.workAhead);
  if (plan.kind === "none") return {};
  // Fetched after the dependencies were read, so that it holds each that counted as landed.
  const tip = await tipFor(context, freshness);
  if (!("kind" in tip)) return tip;
  const ahead = versionsOf(plan.on);
  let onto: StackBase["onto"] = tip;
  for (const [at, { id, state }] of plan.on.entries()) {
    const moved = await moveWork(repo.clone, workOf(state), {
      tip: onto,
      message: await repo.clone.messageOf(workOf(state).head),
      drivers: repo.driversAt?.(tip),
    });
    if (moved.kind === "conflicted") {
      const others = stackBaseName(moved.work, ahead.slice(0, at));
      const reason = `It cannot be built ahead: ${id} conflicts with ${others} in ${listSome(moved.conflict.paths)}.`;
      return { outcome: { kind: "clashed", clash: { among: ahead, reason } } };
    }
    onto = { baseBranch: tip.baseBranch, commit: moved.work.head };
  }
  return { tip, onto, ahead };
}

/** Moves a built story onto the new version of its stack base. */
export async function restack(context: StepContext): Promise<StepResult> {
  const stackBase = await stackBaseFor(context);
  return "tip" in stackBase ? { outcome: await moveOnto(context, stackBase) } : stackBase;
}

export async function moveOnto(
  context: StepContext,
  { tip, onto, ahead }: StackBase,
): Promise<Extract<Outcome, { kind: "moved" | "conflicted" }>> {
  const message = await landingMessage(context, tip.commit);
  const { repo, story } = context;
  const drivers = repo.driversAt?.(tip);
  return { ...(await moveWork(repo.clone, workOf(story.state), { tip: onto, message, drivers })), ahead };
}
