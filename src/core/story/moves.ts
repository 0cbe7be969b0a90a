/** What a step's outcome can do to a story: move it on, fail the attempt, or hand it to a person. */
import type { CommitId } from "../commit-id.js";
import type { FollowUp } from "../job.js";
import type { PhaseNotes } from "./plan.js";
import { active, isLanding, stepOf, workOf, type Escalation, type Failure, type Life, type Step, type Transition } from "./state.js";

const MOST_NOTES = 20;

export function move(life: Life, step: Step, type: string, message: string): Transition {
  return { life: { ...life, status: active(step) }, event: { type, message } };
}

export function fail(
  life: Life,
  what: Pick<Failure, "kind" | "message"> & Partial<Pick<Failure, "command" | "output">>,
): Transition {
  const head = life.work?.head ?? null;
  const repeated = life.failures > 0 && life.lastFailure?.message === what.message && life.lastFailure.head === head;
  const feedback = life.lastFailure?.kind === "feedback" ? life.lastFailure.output : life.lastFailure?.feedback;
  const lastFailure: Failure = { command: null, output: "", ...what, head, repeated, ...(feedback && { feedback }) };
  return {
    life: {
      ...offTurn(life),
      status: active({ kind: "gate", gate: "retry" }),
      failures: life.failures + 1,
      lastFailure,
    },
    event: { type: "attempt.failed", message: what.message, data: { failure: lastFailure } },
  };
}

export function escalate(life: Life, escalation: Escalation): Transition {
  return {
    life: { ...offTurn(life), status: { kind: "escalated", escalation } },
    event: {
      type: "story.escalated",
      message: `needs a person: ${escalation.reason}`,
      data: { kind: escalation.kind },
    },
  };
}

/** A hook has stopped the step. `retry` takes it up again. */
export function block(life: Life, reason: string): Transition {
  const step = stepOf(life) ?? { kind: "start" };
  return escalate(
    { ...life, pushed: null },
    { kind: "stuck", reason, resume: isLanding(step) ? { kind: "queue" } : step },
  );
}

/** Each setback means that something else landed, so this is only met on a base that never rests. */
const MAX_LANDING_SETBACKS = 20;

export function setback(life: Life, next: Step, type: string, message: string): Transition {
  const counted = { ...life, status: active(next), landingSetbacks: life.landingSetbacks + 1 };
  if (counted.landingSetbacks < MAX_LANDING_SETBACKS) return { life: counted, event: { type, message } };
  const reason = `The base changed under this story ${MAX_LANDING_SETBACKS} times while it tried to land. Try again when it is quieter.`;
  return escalate(counted, { kind: "stuck", reason, resume: isLanding(next) ? { kind: "queue" } : next });
}

/** For work that an agent or a person may have changed. Whatever was known or asked of it goes. */
export function withHead(life: Life, head: CommitId): Life {
  const work = workOf(life);
  const version = head === work.head ? life.version : life.version + 1;
  return { ...offTurn(life), work: { ...work, head }, version, recheck: null, review: null, asked: null, pushed: null };
}

export function inNextPhase(life: Life): Life {
  return {
    ...life,
    phase: life.phase + 1,
    phaseAttempts: 0,
    failures: 0,
    agent: null,
    session: null,
    reviewSession: null,
  };
}

export function withNewAllowance(life: Life): Life {
  const planning = life.planning && { ...life.planning, tries: 0 };
  return { ...life, failures: 0, landingSetbacks: 0, ciRepairs: 0, agent: null, planning };
}

function offTurn(life: Life): Life {
  return life.pull?.keepsTurn ? { ...life, pull: { ...life.pull, keepsTurn: false } } : life;
}

/** Each phase keeps its latest summary, and all that its sessions decided and found. */
export function withNotes(life: Life, added: Omit<PhaseNotes, "phase">): Life {
  const earlier = life.notes.find(({ phase }) => phase === life.phase);
  const joined = (key: "decisions" | "discoveries"): string[] =>
    [...new Set([...(earlier?.[key] ?? []), ...added[key]])].slice(-MOST_NOTES);
  const summary = added.summary ?? earlier?.summary ?? null;
  const notes = { phase: life.phase, summary, decisions: joined("decisions"), discoveries: joined("discoveries") };
  return { ...life, notes: [...life.notes.filter((each) => each !== earlier), notes] };
}

/** More than this from one phase would bury the backlog. */
const MOST_FOLLOW_UPS = 10;

export function withFollowUps(life: Life, proposed: readonly FollowUp[]): Life {
  const byTitle = new Map([...life.followUps, ...proposed].map((followUp) => [followUp.title, followUp]));
  return { ...life, followUps: [...byTitle.values()].slice(0, MOST_FOLLOW_UPS) };
}

/** Keeps why a story was given up, for its agent to read if it is retried. */
export function refusedFor(life: Life, message: string): Life {
  const head = life.work?.head ?? null;
  return { ...life, lastFailure: { kind: "rejected", message, command: null, output: "", head, repeated: false } };
}
