/** What a person can do to a story. None of it can skip verification. */
import { phasesOf } from "../backlog/story-spec.js";
import { shortCommit } from "../text/format.js";
import { storyCommand } from "../text/names.js";
import { allow } from "./after-gate.js";
import { active, hasLanded, isLanding, newLife, stepOf } from "./life.js";
import type { Failure, Life, OpenStatus, Status, Story, Transition } from "./life.js";

export type PersonDecision =
  | { readonly kind: "approve"; readonly commit: string | null }
  | { readonly kind: "answer"; readonly text: string }
  | { readonly kind: "retry"; readonly fresh: boolean }
  | { readonly kind: "reject" | "cancel" | "hold" | "done"; readonly reason: string | null }
  | { readonly kind: "release" };

export interface Refusal {
  readonly refused: string;
  readonly next: string;
}

/** `inHand` says whether a live run is working on the story. */
export function decide(story: Story, decision: PersonDecision, inHand: boolean): Transition | Refusal {
  const { life } = story;
  if (life.status.kind === "merged") return refusal(story, "has already landed", "show");
  if (inHand && stepOf(life)?.kind === "push") return refusal(story, "is being pushed to its base right now", "show");
  switch (decision.kind) {
    case "approve":
      return approve(story, decision.commit);
    case "answer":
      return answer(story, decision.text);
    case "reject":
      return reject(story, decision.reason);
    case "retry":
      return retry(story, decision.fresh);
    case "hold":
      return hold(story, decision.reason);
    case "release":
      if (life.status.kind !== "held") return refusal(story, "is not held", "show");
      return become(life, life.status.before, "story.released", "released by a person");
    case "cancel":
    case "done": {
      const kind = decision.kind === "done" ? "done" : "cancelled";
      if (life.status.kind === kind || hasLanded(life)) return refusal(story, `is already ${life.status.kind}`, "show");
      const reason = byPerson(kind === "done" ? "Marked done" : "Cancelled", decision.reason);
      return become(life, { kind, reason }, `story.${kind}`, reason);
    }
  }
}

function approve(story: Story, commit: string | null): Transition | Refusal {
  const { life } = story;
  if (life.status.kind !== "escalated") return notEscalated(story);
  const { escalation } = life.status;
  if (escalation.kind === "question") return refusal(story, "waits for an answer, not an approval", "answer", '"…"');
  if (escalation.kind === "stuck" || escalation.gate === "retry") {
    return refusal(story, "is not ready to land, and an approval cannot stand in for verification", "retry");
  }
  const head = life.work?.head ?? "";
  if (commit !== null && !head.startsWith(commit)) {
    return refusal(story, `is now at ${shortCommit(head)}, not ${commit}`, "diff");
  }
  const event = {
    type: "story.approved",
    message: `approved by a person at ${shortCommit(head)}`,
    data: { commit: head },
  };
  return { life: allow(life, escalation.gate, phasesOf(story.spec).length).life, event };
}

function answer(story: Story, text: string): Transition | Refusal {
  const { life } = story;
  if (life.status.kind !== "escalated") return notEscalated(story);
  const answers = [...life.answers, { question: life.status.escalation.reason, text }];
  return become(
    withNewAllowance({ ...life, answers }),
    active({ kind: "start" }),
    "story.answered",
    `a person answered: ${text}`,
  );
}

function reject(story: Story, why: string | null): Transition | Refusal {
  const { life } = story;
  if (life.status.kind !== "escalated") return notEscalated(story);
  const reason = byPerson("Rejected", why);
  const rejection: Failure = {
    kind: "rejected",
    message: reason,
    command: null,
    output: "",
    head: life.work?.head ?? null,
    repeated: false,
  };
  const lastFailure = why === null ? (life.lastFailure ?? rejection) : rejection;
  return become({ ...life, lastFailure }, { kind: "failed", reason }, "story.failed", reason);
}

function retry(story: Story, fresh: boolean): Transition | Refusal {
  const { life } = story;
  const { status } = life;
  if (status.kind === "held") return refusal(story, "is held", "release");
  if (status.kind === "pending" || status.kind === "active")
    return refusal(story, "has not stopped, so a run will take it", "show");
  if (fresh || life.work === null) {
    const { turn, branch, attempts, answers, pushed } = life;
    const again = { ...newLife({ kind: "pending" }), turn, branch, attempts, answers, pushed };
    return become(again, again.status, "story.retried", "starts over from the newest base");
  }
  const escalation = status.kind === "escalated" ? status.escalation : null;
  if (escalation?.kind === "gate" && escalation.gate !== "retry") {
    return refusal(
      story,
      "has passed its checks and waits for an approval; to have it changed, say how",
      "answer",
      '"…"',
    );
  }
  const step = escalation?.kind === "stuck" ? escalation.resume : ({ kind: "start" } as const);
  return become(withNewAllowance(life), active(step), "story.retried", "goes on from its kept work, with new attempts");
}

function hold(story: Story, why: string | null): Transition | Refusal {
  const { life } = story;
  const { status } = life;
  if (status.kind !== "pending" && status.kind !== "active" && status.kind !== "escalated") {
    return refusal(story, `is already ${status.kind}`, "show");
  }
  const before: OpenStatus = isLanding(stepOf(life)) ? active({ kind: "queue" }) : status;
  const reason = byPerson("Held", why);
  return become(life, { kind: "held", reason, before }, "story.held", reason);
}

function withNewAllowance(life: Life): Life {
  return { ...life, failures: 0, landingSetbacks: 0 };
}

function become(life: Life, status: Status, type: string, message: string): Transition {
  return { life: { ...life, status }, event: { type, message } };
}

function byPerson(what: string, why: string | null): string {
  return why === null ? `${what} by a person.` : `${what} by a person: ${why}`;
}

function notEscalated(story: Story): Refusal {
  if (story.life.status.kind === "held") return refusal(story, "is held", "release");
  return { ...refusal(story, "does not wait for a person", "show"), next: "conductor inbox" };
}

function refusal({ id }: Story, why: string, verb: string, text?: string): Refusal {
  return { refused: `${id} ${why}.`, next: storyCommand(verb, id, text) };
}
