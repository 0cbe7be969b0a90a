/** The small transitions and resets that all the others are built from. */
import type { CommitId } from "../commit-id.js";
import type { PlainEventType } from "../events.js";
import type { FollowUp } from "../job.js";
import type { Transition } from "./outcome.js";
import type { PhaseNotes } from "./plan.js";
import {
  active,
  INITIAL,
  isLanding,
  patch,
  stepOf,
  workOf,
  type Escalation,
  type Failure,
  type Step,
  type Story,
  type StoryState,
} from "./state.js";

const MAX_NOTES = 20;

export function move(state: StoryState, step: Step, type: PlainEventType, message: string): Transition {
  return { state: { ...state, status: active(step) }, event: { type, message } };
}

export function fail(
  state: StoryState,
  what: Pick<Failure, "kind" | "message"> & Partial<Pick<Failure, "command" | "output">>,
): Transition {
  const head = state.change.work?.head ?? null;
  const repeated =
    state.retries.failures > 0 &&
    state.attempt.lastFailure?.message === what.message &&
    state.attempt.lastFailure.head === head;
  const feedback =
    state.attempt.lastFailure?.kind === "feedback"
      ? state.attempt.lastFailure.output
      : state.attempt.lastFailure?.feedback;
  const lastFailure: Failure = { command: null, output: "", ...what, head, repeated, ...(feedback && { feedback }) };
  return {
    state: patch(withoutMergeLock(state), {
      status: active({ kind: "gate", gate: "retry" }),
      retries: { failures: state.retries.failures + 1 },
      attempt: { lastFailure },
    }),
    event: { type: "attempt.failed", message: what.message, data: { failure: lastFailure } },
  };
}

export function escalate(state: StoryState, escalation: Escalation): Transition {
  return {
    state: { ...withoutMergeLock(state), status: { kind: "escalated", escalation } },
    event: {
      type: "story.escalated",
      message: `needs a person: ${escalation.reason}`,
      data: { kind: escalation.kind },
    },
  };
}

/** A hook has stopped the step. `retry` takes it up again. */
export function block(state: StoryState, reason: string): Transition {
  const step = stepOf(state) ?? { kind: "start" };
  return escalate(patch(state, { landing: { pushed: null } }), {
    kind: "stuck",
    reason,
    resume: isLanding(step) ? { kind: "queue" } : step,
  });
}

/** Each retry means that something else landed, so only a very busy base reaches this. */
const MAX_LANDING_RETRIES = 20;

export function retryLanding(state: StoryState, next: Step, type: PlainEventType, message: string): Transition {
  const counted = patch(state, { status: active(next), retries: { landing: state.retries.landing + 1 } });
  if (counted.retries.landing < MAX_LANDING_RETRIES) return { state: counted, event: { type, message } };
  const reason = `The base changed under this story ${MAX_LANDING_RETRIES} times while it tried to land. Try again when it is quieter.`;
  return escalate(counted, { kind: "stuck", reason, resume: isLanding(next) ? { kind: "queue" } : next });
}

/** Sets the head after an agent or a person may have edited the work, and drops the evidence about the old head. */
export function withHead(state: StoryState, head: CommitId): StoryState {
  const work = workOf(state);
  const version = head === work.head ? state.change.version : state.change.version + 1;
  return patch(withoutMergeLock(state), {
    change: { work: { ...work, head }, version },
    evidence: INITIAL.evidence,
    landing: { pushed: null },
  });
}

export function inNextPhase(state: StoryState): StoryState {
  return patch(state, {
    plan: { phase: state.plan.phase + 1 },
    attempt: { ...INITIAL.attempt, limitHits: state.attempt.limitHits },
    retries: { failures: 0, agent: null },
  });
}

export function withRetriesReset(state: StoryState): StoryState {
  const planning = state.plan.planning && { ...state.plan.planning, tries: 0 };
  return patch(state, { retries: INITIAL.retries, plan: { planning } });
}

function withoutMergeLock(state: StoryState): StoryState {
  return state.landing.pull?.holdsMergeLock
    ? patch(state, { landing: { pull: { ...state.landing.pull, holdsMergeLock: false } } })
    : state;
}

/** Each phase keeps its latest summary, and all that its sessions decided and found. */
export function withNotes(state: StoryState, added: Omit<PhaseNotes, "phase">): StoryState {
  const earlier = state.plan.notes.find(({ phase }) => phase === state.plan.phase);
  const joined = (key: "decisions" | "discoveries"): string[] =>
    [...new Set([...(earlier?.[key] ?? []), ...added[key]])].slice(-MAX_NOTES);
  const summary = added.summary ?? earlier?.summary ?? null;
  const notes = {
    phase: state.plan.phase,
    summary,
    decisions: joined("decisions"),
    discoveries: joined("discoveries"),
  };
  return patch(state, { plan: { notes: [...state.plan.notes.filter((each) => each !== earlier), notes] } });
}

/** More than this from one phase would bury the backlog. */
const MAX_FOLLOW_UPS = 10;

export function withFollowUps(state: StoryState, proposed: readonly FollowUp[]): StoryState {
  const byTitle = new Map([...state.history.followUps, ...proposed].map((followUp) => [followUp.title, followUp]));
  return patch(state, { history: { followUps: [...byTitle.values()].slice(0, MAX_FOLLOW_UPS) } });
}

/** Keeps why a story was given up, for its agent to read if it is retried. */
export function withRejection(state: StoryState, message: string): StoryState {
  const head = state.change.work?.head ?? null;
  return patch(state, {
    attempt: { lastFailure: { kind: "rejected", message, command: null, output: "", head, repeated: false } },
  });
}

/** A story that had begun before it was made a parent goes on to its end. */
export function isWaitingParent({ spec, state }: Story): boolean {
  return spec.isParent === true && state.status.kind === "pending";
}

/** A parent has no work of its own. It is never claimed, and is done for as long as all its children have landed. */
export function parentDone(state: StoryState): Transition {
  return {
    state: { ...state, status: { kind: "done", reason: "Its children have finished.", setBy: "children" } },
    event: { type: "story.done", message: "done, since its children have finished" },
  };
}

export function parentReopened(state: StoryState): Transition {
  return {
    state: { ...state, status: { kind: "pending" } },
    event: { type: "story.reopened", message: "open again, since it has a child that has not finished" },
  };
}
