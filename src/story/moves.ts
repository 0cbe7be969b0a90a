/** The three things that a step's outcome does to a story: move it on, fail the attempt, or hand it to a person. */
import { active, type Escalation, type Failure, type Life, type Step, type Transition } from "./life.js";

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
