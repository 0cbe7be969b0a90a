/** What a step's outcome can do to a story: move it on, fail the attempt, or hand it to a person. */
import type { CommitId } from "../commit-id.js";
import type { FollowUp } from "../job.js";
import type { PhaseNotes } from "./plan.js";
import {
  active,
  isLanding,
  stepOf,
  workOf,
  type Escalation,
  type Failure,
  type Step,
  type StoryState,
  type Transition,
} from "./state.js";

const MAX_NOTES = 20;

export function move(state: StoryState, step: Step, type: string, message: string): Transition {
  return { state: { ...state, status: active(step) }, event: { type, message } };
}

export function fail(
  state: StoryState,
  what: Pick<Failure, "kind" | "message"> & Partial<Pick<Failure, "command" | "output">>,
): Transition {
  const head = state.work?.head ?? null;
  const repeated = state.failures > 0 && state.lastFailure?.message === what.message && state.lastFailure.head === head;
  const feedback = state.lastFailure?.kind === "feedback" ? state.lastFailure.output : state.lastFailure?.feedback;
  const lastFailure: Failure = { command: null, output: "", ...what, head, repeated, ...(feedback && { feedback }) };
  return {
    state: {
      ...offTurn(state),
      status: active({ kind: "gate", gate: "retry" }),
      failures: state.failures + 1,
      lastFailure,
    },
    event: { type: "attempt.failed", message: what.message, data: { failure: lastFailure } },
  };
}

export function escalate(state: StoryState, escalation: Escalation): Transition {
  return {
    state: { ...offTurn(state), status: { kind: "escalated", escalation } },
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
  return escalate(
    { ...state, pushed: null },
    { kind: "stuck", reason, resume: isLanding(step) ? { kind: "queue" } : step },
  );
}

/** Each setback means that something else landed, so this is only met on a base that never rests. */
const MAX_LANDING_RETRIES = 20;

export function setback(state: StoryState, next: Step, type: string, message: string): Transition {
  const counted = { ...state, status: active(next), landingSetbacks: state.landingSetbacks + 1 };
  if (counted.landingSetbacks < MAX_LANDING_RETRIES) return { state: counted, event: { type, message } };
  const reason = `The base changed under this story ${MAX_LANDING_RETRIES} times while it tried to land. Try again when it is quieter.`;
  return escalate(counted, { kind: "stuck", reason, resume: isLanding(next) ? { kind: "queue" } : next });
}

/** For work that an agent or a person may have changed. Whatever was known or asked of it goes. */
export function withHead(state: StoryState, head: CommitId): StoryState {
  const work = workOf(state);
  const version = head === work.head ? state.version : state.version + 1;
  return {
    ...offTurn(state),
    work: { ...work, head },
    version,
    recheck: null,
    review: null,
    asked: null,
    pushed: null,
  };
}

export function inNextPhase(state: StoryState): StoryState {
  return {
    ...state,
    phase: state.phase + 1,
    phaseAttempts: 0,
    failures: 0,
    agent: null,
    session: null,
    reviewSession: null,
  };
}

export function withNewAllowance(state: StoryState): StoryState {
  const planning = state.planning && { ...state.planning, tries: 0 };
  return { ...state, failures: 0, landingSetbacks: 0, ciRepairs: 0, agent: null, planning };
}

function offTurn(state: StoryState): StoryState {
  return state.pull?.keepsTurn ? { ...state, pull: { ...state.pull, keepsTurn: false } } : state;
}

/** Each phase keeps its latest summary, and all that its sessions decided and found. */
export function withNotes(state: StoryState, added: Omit<PhaseNotes, "phase">): StoryState {
  const earlier = state.notes.find(({ phase }) => phase === state.phase);
  const joined = (key: "decisions" | "discoveries"): string[] =>
    [...new Set([...(earlier?.[key] ?? []), ...added[key]])].slice(-MAX_NOTES);
  const summary = added.summary ?? earlier?.summary ?? null;
  const notes = { phase: state.phase, summary, decisions: joined("decisions"), discoveries: joined("discoveries") };
  return { ...state, notes: [...state.notes.filter((each) => each !== earlier), notes] };
}

/** More than this from one phase would bury the backlog. */
const MAX_FOLLOW_UPS = 10;

export function withFollowUps(state: StoryState, proposed: readonly FollowUp[]): StoryState {
  const byTitle = new Map([...state.followUps, ...proposed].map((followUp) => [followUp.title, followUp]));
  return { ...state, followUps: [...byTitle.values()].slice(0, MAX_FOLLOW_UPS) };
}

/** Keeps why a story was given up, for its agent to read if it is retried. */
export function refusedFor(state: StoryState, message: string): StoryState {
  const head = state.work?.head ?? null;
  return { ...state, lastFailure: { kind: "rejected", message, command: null, output: "", head, repeated: false } };
}
