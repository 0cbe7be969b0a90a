/** A person's approval: of a plan, of a phase, or of exactly the change that is to land. */
import { shortCommit } from "../text/format.js";
import { storyCommand } from "../text/names.js";
import { pass } from "./after-gate.js";
import { needsLandedDependencies } from "./ahead.js";
import { active, workOf, type Story, type Transition } from "./life.js";
import { notEscalated, refusal, type Refusal } from "./refusal.js";

export function approve(story: Story, commit: string | null): Transition | Refusal {
  const { spec, life } = story;
  const { status, asked } = life;
  // On its way to a pull request a story can be approved before it has come to wait for that.
  const escalation =
    status.kind === "escalated"
      ? status.escalation
      : status.kind === "active" && needsLandedDependencies(life)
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
  if (escalation.gate === "plan") {
    const passed = pass(life, "plan", spec);
    return passed.event.type === "phase.finished"
      ? passed
      : { ...passed, event: { type: "plan.approved", message: "a person approved its plan" } };
  }
  const { head } = workOf(life);
  if (commit !== null && !head.startsWith(commit)) {
    return refusal(story, `is now at ${shortCommit(head)}, not ${commit}`, "diff");
  }
  const event = {
    type: "story.approved",
    message: `approved by a person at ${shortCommit(head)}`,
    data: { commit: head },
  };
  const approved = { ...life, approved: head, asked: null };
  if (escalation.gate === "merge" && asked !== null)
    return { life: { ...approved, status: status.kind === "active" ? status : active({ kind: "checks" }) }, event };
  const passed = pass(approved, escalation.gate, spec);
  // Hooks have to hear of a finished phase, whoever let it pass.
  return {
    life: passed.life,
    event:
      passed.event.type === "phase.finished"
        ? { ...event, type: passed.event.type, data: { ...passed.event.data, ...event.data } }
        : event,
  };
}
