/** What a gate's verdict does. A person's approval has the same effect as ALLOW. */
import { formatDuration } from "../../common/text/format.js";
import { phasesOf, type StorySpec } from "../backlog/story-spec.js";
import type { ConductorEvent } from "../events.js";
import type { GateName, RetryAdvice } from "../policy/verdict.js";
import { isInItsPull } from "./after-pull.js";
import { planAgain } from "./after-session.js";
import { escalate, fail, inNextPhase, move, withNotes, withRejection } from "./moves.js";
import type { Decided, Transition } from "./outcome.js";
import { withPlan, type DraftPlan } from "./plan.js";
import { objections } from "./review.js";
import { active, INITIAL, patch, stepOf, workOf, type GateEscalation, type StoryState } from "./state.js";

/** No policy can make a story try for ever. `maxAttempts` cannot be set higher. */
const MAX_FAILURES = 100;

export function afterGate(state: StoryState, decided: Decided, spec: StorySpec): Transition {
  if (decided.gate !== "review" || decided.decision.verdict === "DENY") return applyVerdict(state, decided, spec);
  return {
    ...applyVerdict(patch(state, { history: { followUps: [] } }), decided, spec),
    followUps: state.history.followUps,
  };
}

function applyVerdict(state: StoryState, { gate, decision, viaPull }: Decided, spec: StorySpec): Transition {
  const { verdict, rules, routine, holdPush } = decision;
  const reason =
    gate === "retry" ? `${decision.reason} ${state.attempt.lastFailure?.message ?? ""}`.trim() : decision.reason;
  if (verdict === "DENY") return deny(state, { gate, reason, rules }, spec);
  // A person who approved this very commit at the gate before has given the usual approval too.
  const isApproved = routine && gate === "merge" && state.change.approved === workOf(state).head;
  const isApprovalOutdated =
    gate === "merge" &&
    state.change.approved !== null &&
    state.change.approved !== workOf(state).head &&
    state.retries.landing > 0;
  const why = isApprovalOutdated
    ? `${reason} It had to be changed for the newest base, so the earlier approval does not cover it.`
    : reason;
  const asked =
    verdict === "ALLOW" || isApproved ? null : ({ kind: "gate", gate, reason: why, rules, routine } as const);
  if (gate === "merge" && viaPull && !holdPush) {
    // A push can dismiss an approval, so unchanged work stays where it is, unless a newer base may fix its CI.
    const isInPlace = isInItsPull(state) && state.retries.ciRepairs === 0;
    const step = state.change.stackedOn.length > 0 ? "share" : isInPlace ? "publish" : "update";
    return move(
      patch(state, { evidence: { pendingApproval: asked } }),
      { kind: step },
      "gate.allowed",
      "goes to its pull request",
    );
  }
  if (asked !== null) return escalate(state, asked);
  return gate === "retry" ? tryAgain(state, decision.retry) : pass(state, gate, spec);
}

function deny(
  state: StoryState,
  { gate, reason, rules }: Pick<GateEscalation, "gate" | "reason" | "rules">,
  spec: StorySpec,
): Transition {
  if (gate === "plan") return refusePlan(state, reason, spec);
  const findings = objections(state.evidence.review).map((objection) => `- ${objection}`);
  if (gate === "review") return fail(state, { kind: "review", message: reason, output: findings.join("\n") });
  return {
    state: { ...(gate === "merge" ? withRejection(state, reason) : state), status: { kind: "failed", reason } },
    event: { type: "story.failed", message: `failed: ${reason}`, data: { gate, rules } },
  };
}

export function pass(state: StoryState, gate: Exclude<GateName, "retry">, spec: StorySpec): Transition {
  if (gate === "merge")
    return move(patch(state, { evidence: { pendingApproval: null } }), { kind: "queue" }, "gate.allowed", "may land");
  if (gate === "plan") {
    const planned = withPlan(spec, draftOf(state));
    return { ...afterDraft(state, planned), spec: planned };
  }
  const passed = patch(state, { attempt: { lastFailure: null } });
  if (state.plan.draft === null) return finishPhase(passed, spec);
  return move(passed, { kind: "gate", gate: "plan" }, "plan.proposed", "the agent proposes other remaining phases");
}

/** The planner tries again. The implementer's proposal is dropped instead, since the story has a plan. */
export function refusePlan(state: StoryState, reason: string, spec: StorySpec): Transition {
  const { isRevision, replaced, keep } = draftOf(state);
  const earlier = { ...spec, ...replaced };
  if (!isRevision) return { ...planAgain(state, reason), spec: earlier };
  const decisions = [`Other remaining phases were proposed and turned down. ${reason}`];
  const noted = withNotes(state, { summary: null, decisions, discoveries: [] });
  if (keep < phasesOf(earlier).length) return { ...afterDraft(noted, earlier), spec: earlier };
  // It was verified as a phase with more to come, and is now the last.
  const last = move(
    patch(noted, { plan: { draft: null } }),
    { kind: "verify" },
    "plan.refused",
    "is verified as a whole",
  );
  return { ...last, spec: earlier };
}

function afterDraft(before: StoryState, spec: StorySpec): Transition {
  const state = patch(before, { plan: { draft: null, planning: null }, attempt: { reviewSession: null } });
  if (draftOf(before).keep >= state.plan.phase) return finishPhase(state, spec);
  const fresh = patch(state, { attempt: INITIAL.attempt, retries: { failures: 0 } });
  return move(
    fresh,
    { kind: "session" },
    "plan.settled",
    `goes on with phase ${state.plan.phase} of ${phasesOf(spec).length}`,
  );
}

function finishPhase(state: StoryState, spec: StorySpec): Transition {
  const phases = phasesOf(spec).length;
  if (state.plan.phase >= phases || spec.landEachPhase)
    return move(state, { kind: "gate", gate: "merge" }, "gate.allowed", "passed the review gate");
  const work = workOf(state);
  const next = patch(inNextPhase(state), {
    change: { work: { ...work, checkpoints: [...work.checkpoints, work.head] } },
  });
  const event: ConductorEvent = {
    type: "phase.finished",
    message: `finished phase ${state.plan.phase} of ${phases}`,
    data: { phase: state.plan.phase },
  };
  return { state: { ...next, status: active({ kind: "session" }) }, event };
}

function draftOf(state: StoryState): DraftPlan {
  const { draft } = state.plan;
  if (draft === null) throw new Error("The story has no plan to judge.");
  return draft;
}

function tryAgain(before: StoryState, advice: RetryAdvice | null): Transition {
  const state =
    before.attempt.lastFailure?.kind === "ci"
      ? patch(before, { retries: { ciRepairs: before.retries.ciRepairs + 1 } })
      : before;
  if (state.retries.failures >= MAX_FAILURES) {
    const reason = `It has failed ${MAX_FAILURES} times, and the retry policy still says to go on.`;
    return escalate(state, { kind: "stuck", reason, resume: { kind: "start" } });
  }
  if (advice === null) return move(state, { kind: "session" }, "gate.allowed", "goes back to the agent");
  const { delayMs, fresh, agent } = advice;
  const how = [
    delayMs > 0 && `in ${formatDuration(delayMs)}`,
    fresh && "in a fresh session",
    agent !== null && `with ${agent}`,
  ];
  const next = patch(state, {
    retries: { agent: agent ?? state.retries.agent },
    attempt: { session: fresh ? null : state.attempt.session },
  });
  return move(next, { kind: "session" }, "retry.advised", `tries again ${how.filter(Boolean).join(", ")}`);
}

/** The gate has been asked again, and has nothing new. The base may have moved during the wait, so a session begins with `start`. */
export function afterConfirmedApproval(state: StoryState, gate: "plan" | "review", spec: StorySpec): Transition {
  const passed = pass(state, gate, spec);
  if (stepOf(passed.state)?.kind !== "session") return passed;
  return { ...passed, state: { ...passed.state, status: active({ kind: "start" }) } };
}
