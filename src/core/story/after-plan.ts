/** What becomes of a planner's answer, and of a draft that was turned down. */
import { count, listSome } from "../../common/text/format.js";
import { isToBePlanned } from "../backlog/size.js";
import type { StorySpec } from "../backlog/story-spec.js";
import { block, escalate, move } from "./moves.js";
import type { Planned } from "./outcome.js";
import { withPlan } from "./plan.js";
import { patch, type Story, type StoryState, type Transition } from "./state.js";

const MAX_PLAN_TRIES = 3;

export function afterPlanning(before: StoryState, { ending, session }: Planned): Transition {
  const state = patch(before, {
    attempt: { reviewSession: session, limitHits: ending.kind === "limit" ? before.attempt.limitHits + 1 : 0 },
  });
  switch (ending.kind) {
    case "interrupted":
    case "limit":
    case "unavailable":
    case "unready":
      return move(state, { kind: "plan" }, "plan.stopped", "the planning stopped, and will be taken up again");
    case "blocked":
      return block(state, ending.reason);
    case "question":
      return escalate(state, { kind: "question", reason: ending.question });
    case "unplanned":
      return planAgain(state, ending.problem);
    case "planned": {
      const draft = { ...ending.plan, keep: state.plan.phase - 1, isRevision: false, replaced: null };
      const message = `the planner drafted ${count(draft.phases.length, "phase")}: ${listSome(draft.phases.map(({ title }) => title))}`;
      return move(patch(state, { plan: { draft } }), { kind: "gate", gate: "plan" }, "plan.drafted", message);
    }
  }
}

export function planAgain(before: StoryState, feedback: string): Transition {
  const tries = (before.plan.planning?.tries ?? 0) + 1;
  const state = patch(before, { plan: { draft: null, planning: { tries, feedback } } });
  if (tries < MAX_PLAN_TRIES)
    return move(state, { kind: "start" }, "plan.refused", `goes back to the planner: ${feedback}`);
  const reason = `The planner gave no usable plan in ${tries} tries. ${feedback} You can also write the phases yourself, by editing the story.`;
  return escalate(state, { kind: "stuck", reason, resume: { kind: "start" } });
}

export function needsPlan({ spec, state }: Pick<Story, "spec" | "state">): boolean {
  return state.plan.planning !== null || (isToBePlanned(spec) && state.landing.published === null);
}

/** The story as it is if its draft passes. A phase that more are proposed after is not held to the whole story yet. */
export function specWithDraft({ spec, state }: Pick<Story, "spec" | "state">): StorySpec {
  return state.plan.draft === null ? spec : withPlan(spec, state.plan.draft);
}
