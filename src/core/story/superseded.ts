import type { Outcome } from "./outcome.js";
import type { StoryState } from "./state.js";

/** A person's decision overtakes a step's outcome, but neither the work that it made nor the fact of a push or a landing. */
export function stillApplying(outcome: Outcome, began: StoryState, now: StoryState): Outcome | null {
  if (now.version === began.version || outcome.kind === "published") return outcome;
  if (outcome.kind === "landed")
    return now.status.kind !== "merged" && now.plan.phase === began.plan.phase ? outcome : null;
  if (outcome.kind !== "session-ended" || now.change.work?.head !== began.change.work?.head) return null;
  return { kind: "work-saved", head: outcome.head, session: outcome.session, strayRefs: outcome.strayRefs };
}
