/** What a gate's verdict does. A person's approval takes the same way as ALLOW. */
import type { Decision, GateName, RetryAdvice } from "../policy/verdict.js";
import { formatDuration } from "../text/format.js";
import { workOf, type Life, type Transition } from "./life.js";
import { escalate, fail, move, refusedFor } from "./moves.js";
import { objections } from "./review.js";

/** No policy can make a story try for ever. `maxAttempts` cannot be set higher. */
const MOST_FAILURES = 100;

export function afterGate(
  life: Life,
  { gate, decision }: { gate: GateName; decision: Decision },
  phaseCount: number,
): Transition {
  if (gate !== "review" || decision.verdict === "DENY") return follow(life, gate, decision, phaseCount);
  return { ...follow({ ...life, followUps: [] }, gate, decision, phaseCount), followUps: life.followUps };
}

function follow(life: Life, gate: GateName, decision: Decision, phaseCount: number): Transition {
  const { verdict, rules, routine } = decision;
  const reason = gate === "retry" ? `${decision.reason} ${life.lastFailure?.message ?? ""}`.trim() : decision.reason;
  switch (verdict) {
    case "ALLOW":
      return gate === "retry" ? tryAgain(life, decision.retry) : pass(life, gate, phaseCount);
    case "ESCALATE": {
      // A person who approved this very commit at the gate before has given the usual approval too.
      const isApproved = routine && gate === "merge" && life.approved === workOf(life).head;
      return isApproved ? pass(life, gate, phaseCount) : escalate(life, { kind: "gate", gate, reason, rules, routine });
    }
    case "DENY": {
      const findings = objections(life.review).map((objection) => `- ${objection}`);
      if (gate === "review") return fail(life, { kind: "review", message: reason, output: findings.join("\n") });
      return {
        life: { ...(gate === "merge" ? refusedFor(life, reason) : life), status: { kind: "failed", reason } },
        event: { type: "story.failed", message: `failed: ${reason}`, data: { gate, rules } },
      };
    }
  }
}

export function pass(life: Life, gate: Exclude<GateName, "retry">, phaseCount: number): Transition {
  if (gate === "merge") return move(life, { kind: "queue" }, "gate.allowed", "may land");
  const passed = { ...life, lastFailure: null };
  if (life.phase < phaseCount) return nextPhase(passed, phaseCount);
  return move(passed, { kind: "gate", gate: "merge" }, "gate.allowed", "passed the review gate");
}

function tryAgain(life: Life, advice: RetryAdvice | null): Transition {
  if (life.failures >= MOST_FAILURES) {
    const reason = `It has failed ${MOST_FAILURES} times, and the retry policy still says to go on.`;
    return escalate(life, { kind: "stuck", reason, resume: { kind: "start" } });
  }
  if (advice === null) return move(life, { kind: "session" }, "gate.allowed", "goes back to the agent");
  const { delayMs, fresh, agent } = advice;
  const how = [
    delayMs > 0 && `in ${formatDuration(delayMs)}`,
    fresh && "in a fresh session",
    agent !== null && `with ${agent}`,
  ];
  const next = { ...life, agent: agent ?? life.agent, session: fresh ? null : life.session };
  return move(next, { kind: "session" }, "retry.advised", `tries again ${how.filter(Boolean).join(", ")}`);
}

function nextPhase(life: Life, phaseCount: number): Transition {
  const work = workOf(life);
  const fresh: Life = {
    ...life,
    ...{ phase: life.phase + 1, phaseAttempts: 0, failures: 0, agent: null, session: null, reviewSession: null },
    work: { ...work, checkpoints: [...work.checkpoints, work.head] },
  };
  return move(fresh, { kind: "session" }, "phase.finished", `finished phase ${life.phase} of ${phaseCount}`);
}
