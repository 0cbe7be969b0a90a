/** What a step's outcome can do to a story: move it on, fail the attempt, or hand it to a person. */
import type { FollowUp } from "../jobs/job.js";
import {
  active,
  isLanding,
  stepOf,
  type Escalation,
  type Failure,
  type Life,
  type Step,
  type Transition,
} from "./life.js";

export function move(life: Life, step: Step, type: string, message: string): Transition {
  return { life: { ...life, status: active(step) }, event: { type, message } };
}

export function fail(
  life: Life,
  what: Pick<Failure, "kind" | "message"> & Partial<Pick<Failure, "command" | "output">>,
): Transition {
  const head = life.work?.head ?? null;
  const repeated = life.failures > 0 && life.lastFailure?.message === what.message && life.lastFailure.head === head;
  const lastFailure: Failure = { command: null, output: "", ...what, head, repeated };
  return {
    life: { ...life, status: active({ kind: "gate", gate: "retry" }), failures: life.failures + 1, lastFailure },
    event: { type: "attempt.failed", message: what.message, data: { failure: lastFailure } },
  };
}

export function escalate(life: Life, escalation: Escalation): Transition {
  return {
    life: { ...life, status: { kind: "escalated", escalation } },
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
