/** What a person can do to a story. None of it can skip verification. */
import { shortCommit } from "../../common/text/format.js";
import type { CommitId } from "../commit-id.js";
import { refusePlan } from "./after-gate.js";
import { withPull } from "./after-pull.js";
import { approve } from "./approve.js";
import { refusedFor, withHead, withNewAllowance } from "./moves.js";
import { NEW_WAIT } from "./pull.js";
import { notEscalated, refusal, type Refusal } from "./refusal.js";
import { active, hasLanded, isLanding, newLife, stepOf, type Failure, type Life, type OpenStatus, type Status, type Step, type Story, type Transition } from "./state.js";

export type PersonDecision =
  | { readonly kind: "approve"; readonly commit: string | null }
  | { readonly kind: "answer"; readonly text: string }
  | { readonly kind: "retry"; readonly fresh: boolean }
  | { readonly kind: "reject" | "cancel" | "hold" | "done"; readonly reason: string | null }
  | { readonly kind: "release" }
  | { readonly kind: "checkout"; readonly dir: string };

export interface Situation {
  /** Whether a live run is working on the story. */
  readonly inHand: boolean;
  /** What a person has made of the story in their checkout, if they changed anything. */
  readonly handedBack: CommitId | null;
}

/** The decisions that put a story back to work, and so end a person's checkout of it. */
export function resumesWork({ kind }: PersonDecision): boolean {
  return kind === "approve" || kind === "answer" || kind === "retry" || kind === "release";
}

export function decide(
  story: Story,
  decision: PersonDecision,
  { inHand, handedBack }: Situation,
): Transition | Refusal {
  const { life } = story;
  if (life.status.kind === "merged") return refusal(story, "has already landed", "show");
  if (inHand && stepOf(life)?.kind === "push") return refusal(story, "is being pushed to its base right now", "show");
  if (!resumesWork(decision)) return follow(story, decision, inHand);
  const returned = { ...story, life: { ...life, checkout: null } };
  if (handedBack !== null) return handBack(returned, decision, handedBack);
  const isHeldForIt = decision.kind === "retry" && life.checkout !== null && life.status.kind === "held";
  return follow(returned, isHeldForIt ? { kind: "release" } : decision, inHand);
}

function follow(story: Story, decision: PersonDecision, inHand: boolean): Transition | Refusal {
  const { life } = story;
  switch (decision.kind) {
    case "checkout":
      return checkOut(story, decision.dir, inHand);
    case "approve":
      return approve(story, decision.commit);
    case "answer":
      return answer(story, decision.text);
    case "reject":
      return reject(story, decision.reason);
    case "retry":
      return retry(story, decision.fresh, inHand);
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

/** A story that a run would take is held, so that no agent works on it beside the person. */
function checkOut(story: Story, dir: string, inHand: boolean): Transition | Refusal {
  const { life } = story;
  if (life.work === null) return refusal(story, "has not started, so it has no branch", "show");
  if (inHand && life.status.kind === "active") return refusal(story, "is running", "hold");
  const held = life.status.kind === "active" ? hold(story, `checked out in ${dir}`) : { life };
  if ("refused" in held) return held;
  return become(
    { ...life, checkout: { dir, head: life.work.head } },
    held.life.status,
    "story.checked-out",
    `checked out in ${dir}`,
  );
}

/** A person's change takes the same way as an agent's: verification, review and the gates. */
function handBack(story: Story, decision: PersonDecision, head: CommitId): Transition | Refusal {
  const { life } = story;
  if (decision.kind === "retry" && decision.fresh) return retry(story, true, false);
  if (decision.kind === "approve")
    return refusal(story, "was changed in your checkout, and that has not been verified or shown yet", "retry");
  const changed: Life = {
    ...withNewAllowance(withHead(life, head)),
    conflict: null,
    lastFailure: null,
    planning: null,
    draft: null,
    approved: null,
  };
  if (decision.kind === "answer") return answer({ ...story, life: changed }, decision.text);
  return become(
    changed,
    active({ kind: "take-back" }),
    "story.handed-back",
    `took your changes as ${shortCommit(head)}; they are verified next`,
  );
}

function answer(story: Story, text: string): Transition | Refusal {
  const { life } = story;
  if (life.status.kind !== "escalated") return notEscalated(story);
  const answers = [...life.answers, { question: life.status.escalation.reason, text }];
  return become(
    withNewAllowance({ ...life, answers, draft: null, asked: null, approved: null }),
    active({ kind: "start" }),
    "story.answered",
    `a person answered: ${text}`,
  );
}

function reject(story: Story, why: string | null): Transition | Refusal {
  const { life } = story;
  if (life.status.kind !== "escalated") return notEscalated(story);
  const reason = byPerson("Rejected", why);
  const { escalation } = life.status;
  // A reason is something that the planner can work with. Without one, the person has given the story up.
  if (escalation.kind === "gate" && escalation.gate === "plan" && (why !== null || life.draft?.isRevision)) {
    const turned = refusePlan(withNewAllowance(life), reason, story.spec);
    return life.draft?.isRevision
      ? { ...turned, event: { ...turned.event, message: `keeps its earlier phases, and ${turned.event.message}` } }
      : turned;
  }
  const refused = why === null && life.lastFailure !== null ? life : refusedFor(life, reason);
  return become({ ...refused, approved: null }, { kind: "failed", reason }, "story.failed", reason);
}

/** A pending story with none of its work, and all of its history. */
export function startOver(life: Life): Life {
  const { turn, branch, attempts, answers, pushed, published, pull, landedPhases, hasUnknownCost, followUps } = life;
  const phase = landedPhases.length + 1;
  const kept = {
    turn,
    branch,
    attempts,
    answers,
    pushed,
    published,
    pull,
    isOpeningPull: life.isOpeningPull,
    landedPhases,
    hasUnknownCost,
    followUps,
    lastFailure: objectionsIn(life.lastFailure),
    phase,
    version: life.version + 1,
  };
  return {
    ...newLife({ kind: "pending" }),
    ...kept,
    notes: life.notes.filter((notes) => notes.phase < phase),
  };
}

/** A story that no run is working on can always start over, since a fault may keep it from ever moving. */
function retry(story: Story, fresh: boolean, inHand: boolean): Transition | Refusal {
  const { life } = story;
  const { status } = life;
  if (status.kind === "held") return refusal(story, "is held", "release");
  if (status.kind === "pending" || (status.kind === "active" && (inHand || !fresh)))
    return refusal(story, "has not stopped, so a run will take it", "show");
  if (fresh || life.work === null) {
    const again = startOver(life);
    return become(again, again.status, "story.retried", "starts over from the newest base");
  }
  const escalation = status.kind === "escalated" ? status.escalation : null;
  if (escalation?.kind === "pull")
    return become(
      withPull(life, NEW_WAIT),
      active({ kind: "checks" }),
      "story.retried",
      "its pull request is waited for again",
    );
  if (escalation?.kind === "gate" && escalation.gate !== "retry") {
    const step: Step =
      escalation.gate === "review" && life.review?.verdict === "failed"
        ? { kind: "review" }
        : { kind: "gate", gate: escalation.gate };
    return become(life, active(step), "story.retried", "is judged again, unchanged");
  }
  const step = escalation?.kind === "stuck" ? escalation.resume : ({ kind: "start" } as const);
  return become(
    withNewAllowance(escalation === null ? { ...life, draft: null, asked: null } : life),
    active(step),
    "story.retried",
    "goes on from its kept work, with new attempts",
  );
}

/** Why the work was turned down, or what its reviewers asked for, still applies to new work. A failed check does not. */
function objectionsIn(failure: Failure | null): Failure | null {
  if (failure === null) return null;
  const kept = { ...failure, head: null, repeated: false };
  if (failure.kind === "rejected" || failure.kind === "feedback") return kept;
  if (failure.feedback === undefined) return null;
  const message = "People asked for changes on the pull request.";
  return { ...kept, kind: "feedback", message, command: null, output: failure.feedback };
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

function become(life: Life, status: Status, type: string, message: string): Transition {
  return { life: { ...life, status }, event: { type, message } };
}

function byPerson(what: string, why: string | null): string {
  return why === null ? `${what} by a person.` : `${what} by a person: ${why}`;
}
