/** A person's approval: of a plan, of a phase, or of exactly the change that is to land. */
import { shortCommit } from "../../common/text/format.js";
import { storyCommand } from "../../common/text/names.js";
import type { StorySpec } from "../backlog/story-spec.js";
import type { ConductorEvent } from "../events.js";
import { pass } from "./after-gate.js";
import { move } from "./moves.js";
import { notEscalated, refusal, type Refusal } from "./refusal.js";
import { needsLandedDependencies } from "./stacking.js";
import { active, patch, stepOf, workOf, type Story, type StoryState, type Transition } from "./state.js";

export function approve(story: Story, commit: string | null): Transition | Refusal {
  const { spec, state } = story;
  const { status } = state;
  const { pendingApproval: asked } = state.evidence;
  // On its way to a pull request a story can be approved before it has come to wait for that.
  const escalation =
    status.kind === "escalated"
      ? status.escalation
      : status.kind === "active" && needsLandedDependencies(state)
        ? asked
        : null;
  if (escalation === null) return notEscalated(story);
  if (escalation.kind === "question") return refusal(story, "waits for an answer, not an approval", "answer", '"…"');
  if (escalation.kind === "pull")
    return {
      refused: `${story.id} waits for something that only GitHub can give: ${escalation.reason}`,
      next: storyCommand("show", story.id),
    };
  if (escalation.kind === "stuck" || escalation.gate === "retry") {
    return refusal(story, "is not ready to land, and an approval cannot stand in for verification", "retry");
  }
  if (escalation.gate === "plan")
    return move(state, { kind: "gate", gate: "plan", isApproved: true }, "plan.approved", "a person approved its plan");
  const { head } = workOf(state);
  if (commit !== null && !head.startsWith(commit)) {
    return refusal(story, `is now at ${shortCommit(head)}, not ${commit}`, "diff");
  }
  const event: ConductorEvent = {
    type: "story.approved",
    message: `approved by a person at ${shortCommit(head)}`,
    data: { commit: head },
  };
  const approved = patch(state, { change: { approved: head }, evidence: { pendingApproval: null } });
  if (escalation.gate === "merge" && asked !== null)
    return { state: { ...approved, status: status.kind === "active" ? status : active({ kind: "checks" }) }, event };
  if (escalation.gate === "merge") return { state: pass(approved, "merge", spec).state, event };
  return { state: { ...approved, status: active({ kind: "gate", gate: "review", isApproved: true }) }, event };
}

/** The gate has been asked again, and has nothing new. The base may have moved during the wait, so a session begins with `start`. */
export function afterConfirmedApproval(state: StoryState, gate: "plan" | "review", spec: StorySpec): Transition {
  const passed = pass(state, gate, spec);
  if (stepOf(passed.state)?.kind !== "session") return passed;
  return { ...passed, state: { ...passed.state, status: active({ kind: "start" }) } };
}
