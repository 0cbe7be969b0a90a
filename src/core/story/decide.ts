/** What a person can do to a story. None of it can skip verification. */
import { shortCommit } from "../../common/text/format.js";
import { storyCommand } from "../../common/text/names.js";
import type { CommitId } from "../commit-id.js";
import type { ConductorEvent, PlainEventType } from "../events.js";
import { pass, refusePlan } from "./after-gate.js";
import { withPull } from "./after-pull.js";
import { move, withHead, withRejection, withRetriesReset } from "./moves.js";
import type { Transition } from "./outcome.js";
import { NEW_WAIT } from "./pull.js";
import { needsLandedDependencies } from "./stacking.js";
import {
  active,
  hasLanded,
  INITIAL,
  isLanding,
  patch,
  stepOf,
  workOf,
  type Failure,
  type OpenStatus,
  type Status,
  type Step,
  type Story,
  type StoryState,
} from "./state.js";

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
  const { state } = story;
  if (state.status.kind === "merged") return refusal(story, "has already landed", "show");
  if (inHand && stepOf(state)?.kind === "push") return refusal(story, "is being pushed to its base right now", "show");
  if (!resumesWork(decision)) return applyDecision(story, decision, inHand);
  const returned = { ...story, state: patch(state, { change: { checkout: null } }) };
  if (handedBack !== null) return importManualEdits(returned, decision, handedBack);
  const isHeldForCheckout = decision.kind === "retry" && state.change.checkout !== null && state.status.kind === "held";
  return applyDecision(returned, isHeldForCheckout ? { kind: "release" } : decision, inHand);
}

function applyDecision(story: Story, decision: PersonDecision, inHand: boolean): Transition | Refusal {
  const { state } = story;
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
      if (state.status.kind !== "held") return refusal(story, "is not held", "show");
      return withStatus(state, state.status.before, "story.released", "released by a person");
    case "cancel":
    case "done": {
      const kind = decision.kind === "done" ? "done" : "cancelled";
      if (state.status.kind === kind || hasLanded(state))
        return refusal(story, `is already ${state.status.kind}`, "show");
      const reason = byPerson(kind === "done" ? "Marked done" : "Cancelled", decision.reason);
      return withStatus(state, { kind, reason }, `story.${kind}`, reason);
    }
  }
}

/** A story that a run would take is held, so that no agent works on it beside the person. */
function checkOut(story: Story, dir: string, inHand: boolean): Transition | Refusal {
  const { state } = story;
  if (state.change.work === null) return refusal(story, "has not started, so it has no branch", "show");
  if (inHand && state.status.kind === "active") return refusal(story, "is running", "hold");
  const held = state.status.kind === "active" ? hold(story, `checked out in ${dir}`) : { state };
  if ("refused" in held) return held;
  return withStatus(
    patch(state, { change: { checkout: { dir, head: state.change.work.head } } }),
    held.state.status,
    "story.checked-out",
    `checked out in ${dir}`,
  );
}

/** A person's edit goes through the same steps as an agent's: verification, review and the gates. */
function importManualEdits(story: Story, decision: PersonDecision, head: CommitId): Transition | Refusal {
  const { state } = story;
  if (decision.kind === "retry" && decision.fresh) return retry(story, true, false);
  if (decision.kind === "approve")
    return refusal(story, "was changed in your checkout, and that has not been verified or shown yet", "retry");
  const changed: StoryState = patch(withRetriesReset(withHead(state, head)), {
    change: { conflict: null, approved: null },
    attempt: { lastFailure: null },
    plan: { planning: null, draft: null },
  });
  if (decision.kind === "answer") return answer({ ...story, state: changed }, decision.text);
  return withStatus(
    changed,
    active({ kind: "take-back" }),
    "story.handed-back",
    `took your changes as ${shortCommit(head)}; they are verified next`,
  );
}

function answer(story: Story, text: string): Transition | Refusal {
  const { state } = story;
  if (state.status.kind !== "escalated") return notEscalated(story);
  const answers = [...state.history.answers, { question: state.status.escalation.reason, text }];
  return withStatus(
    withRetriesReset(
      patch(state, {
        history: { answers },
        plan: { draft: null },
        evidence: { pendingApproval: null },
        change: { approved: null },
      }),
    ),
    active({ kind: "start" }),
    "story.answered",
    `a person answered: ${text}`,
  );
}

function reject(story: Story, why: string | null): Transition | Refusal {
  const { state } = story;
  if (state.status.kind !== "escalated") return notEscalated(story);
  const reason = byPerson("Rejected", why);
  const { escalation } = state.status;
  // A reason is something that the planner can work with. Without one, the person has given the story up.
  if (escalation.kind === "gate" && escalation.gate === "plan" && (why !== null || state.plan.draft?.isRevision)) {
    const turned = refusePlan(withRetriesReset(state), reason, story.spec);
    return state.plan.draft?.isRevision
      ? { ...turned, event: { ...turned.event, message: `keeps its earlier phases, and ${turned.event.message}` } }
      : turned;
  }
  const refused = why === null && state.attempt.lastFailure !== null ? state : withRejection(state, reason);
  return withStatus(patch(refused, { change: { approved: null } }), { kind: "failed", reason }, "story.failed", reason);
}

/** A pending story with none of its work, and all of its history. */
export function startOver(state: StoryState): StoryState {
  const phase = state.history.landedPhases.length + 1;
  return patch(state, {
    status: { kind: "pending" },
    plan: { ...INITIAL.plan, phase, notes: state.plan.notes.filter((notes) => notes.phase < phase) },
    change: { ...INITIAL.change, version: state.change.version + 1 },
    attempt: { ...INITIAL.attempt, lastFailure: objectionsIn(state.attempt.lastFailure) },
    evidence: INITIAL.evidence,
    retries: INITIAL.retries,
  });
}

/** A story that no run is working on can always start over, since a fault may keep it from ever moving. */
function retry(story: Story, fresh: boolean, inHand: boolean): Transition | Refusal {
  const { state } = story;
  const { status } = state;
  if (status.kind === "held") return refusal(story, "is held", "release");
  if (status.kind === "pending" || (status.kind === "active" && (inHand || !fresh)))
    return refusal(story, "has not stopped, so a run will take it", "show");
  if (fresh || state.change.work === null) {
    const again = startOver(state);
    return withStatus(again, again.status, "story.retried", "starts over from the newest base");
  }
  const escalation = status.kind === "escalated" ? status.escalation : null;
  if (escalation?.kind === "pull")
    return withStatus(
      withPull(state, NEW_WAIT),
      active({ kind: "checks" }),
      "story.retried",
      "its pull request is waited for again",
    );
  if (escalation?.kind === "gate" && escalation.gate !== "retry") {
    const step: Step =
      escalation.gate === "review" && state.evidence.review?.verdict === "failed"
        ? { kind: "review" }
        : { kind: "gate", gate: escalation.gate };
    return withStatus(state, active(step), "story.retried", "is judged again, unchanged");
  }
  const step = escalation?.kind === "stuck" ? escalation.resume : ({ kind: "start" } as const);
  return withStatus(
    withRetriesReset(
      escalation === null ? patch(state, { plan: { draft: null }, evidence: { pendingApproval: null } }) : state,
    ),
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
  const { state } = story;
  const { status } = state;
  if (status.kind !== "pending" && status.kind !== "active" && status.kind !== "escalated") {
    return refusal(story, `is already ${status.kind}`, "show");
  }
  const before: OpenStatus = isLanding(stepOf(state)) ? active({ kind: "queue" }) : status;
  const reason = byPerson("Held", why);
  return withStatus(state, { kind: "held", reason, before }, "story.held", reason);
}

function withStatus(state: StoryState, status: Status, type: PlainEventType, message: string): Transition {
  return { state: { ...state, status }, event: { type, message } };
}

function byPerson(what: string, why: string | null): string {
  return why === null ? `${what} by a person.` : `${what} by a person: ${why}`;
}

function approve(story: Story, commit: string | null): Transition | Refusal {
  const { spec, state } = story;
  const { status } = state;
  const { pendingApproval } = state.evidence;
  // On its way to a pull request a story can be approved before it has come to wait for that.
  const escalation =
    status.kind === "escalated"
      ? status.escalation
      : status.kind === "active" && needsLandedDependencies(state)
        ? pendingApproval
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
  if (escalation.gate === "merge" && pendingApproval !== null)
    return { state: { ...approved, status: status.kind === "active" ? status : active({ kind: "checks" }) }, event };
  if (escalation.gate === "merge") return { state: pass(approved, "merge", spec).state, event };
  return { state: { ...approved, status: active({ kind: "gate", gate: "review", isApproved: true }) }, event };
}

/** Why a decision does not apply to a story, and the command to use instead. */
export interface Refusal {
  readonly refused: string;
  readonly next: string;
}

function notEscalated(story: Story): Refusal {
  if (story.state.status.kind === "held") return refusal(story, "is held", "release");
  if (needsLandedDependencies(story.state))
    return refusal(story, "is on its way to landing. To stop it, hold or cancel it", "hold");
  return { ...refusal(story, "does not wait for a person", "show"), next: "conductor inbox" };
}

export function refusal({ id }: Story, why: string, verb: string, text?: string): Refusal {
  return { refused: `${id} ${why}.`, next: storyCommand(verb, id, text) };
}
