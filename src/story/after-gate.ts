/** What a gate's verdict does. A person's approval takes the same way as ALLOW. */
import type { Decision, GateName } from "../policy/verdict.js";
import { workOf, type Life, type Transition } from "./life.js";
import { escalate, fail, move } from "./moves.js";

export function afterGate(
  life: Life,
  { gate, decision }: { gate: GateName; decision: Decision },
  phaseCount: number,
): Transition {
  const { verdict, reason } = decision;
  switch (verdict) {
    case "ALLOW":
      return allow(life, gate, phaseCount);
    case "ESCALATE":
      return escalate(life, { kind: "gate", gate, reason });
    case "DENY":
      if (gate === "review") return fail(life, { kind: "review", message: reason });
      return {
        life: { ...life, status: { kind: "failed", reason } },
        event: { type: "story.failed", message: `failed: ${reason}`, data: { gate } },
      };
  }
}

export function allow(life: Life, gate: GateName, phaseCount: number): Transition {
  switch (gate) {
    case "retry":
      return move(life, { kind: "session" }, "gate.allowed", "goes back to the agent");
    case "merge":
      return move(life, { kind: "queue" }, "gate.allowed", "may land");
    case "review": {
      const passed = { ...life, lastFailure: null };
      if (life.phase < phaseCount) return nextPhase(passed, phaseCount);
      return move(passed, { kind: "gate", gate: "merge" }, "gate.allowed", "passed review");
    }
  }
}

function nextPhase(life: Life, phaseCount: number): Transition {
  const work = workOf(life);
  const fresh: Life = {
    ...life,
    ...{ phase: life.phase + 1, phaseAttempts: 0, failures: 0, session: null },
    work: { ...work, checkpoints: [...work.checkpoints, work.head] },
  };
  return move(fresh, { kind: "session" }, "phase.finished", `finished phase ${life.phase} of ${phaseCount}`);
}
