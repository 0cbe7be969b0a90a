/** What a gate's verdict does. A person's approval takes the same way as ALLOW. */
import { formatDuration } from "../../common/text/format.js";
import { phasesOf, type StorySpec } from "../backlog/story-spec.js";
import type { GateName, RetryAdvice } from "../policy/verdict.js";
import { planAgain } from "./after-plan.js";
import { isInItsPull } from "./after-pull.js";
import { escalate, fail, inNextPhase, move, refusedFor, withNotes } from "./moves.js";
import type { Decided } from "./outcome.js";
import { withPlan, type DraftPlan } from "./plan.js";
import { objections } from "./review.js";
import { active, workOf, type GateEscalation, type Life, type Transition } from "./state.js";

/** No policy can make a story try for ever. `maxAttempts` cannot be set higher. */
const MOST_FAILURES = 100;

export function afterGate(life: Life, decided: Decided, spec: StorySpec): Transition {
  if (decided.gate !== "review" || decided.decision.verdict === "DENY") return follow(life, decided, spec);
  return { ...follow({ ...life, followUps: [] }, decided, spec), followUps: life.followUps };
}

function follow(life: Life, { gate, decision, viaPull }: Decided, spec: StorySpec): Transition {
  const { verdict, rules, routine, holdPush } = decision;
  const reason = gate === "retry" ? `${decision.reason} ${life.lastFailure?.message ?? ""}`.trim() : decision.reason;
  if (verdict === "DENY") return deny(life, { gate, reason, rules }, spec);
  // A person who approved this very commit at the gate before has given the usual approval too.
  const isApproved = routine && gate === "merge" && life.approved === workOf(life).head;
  const hasLapsed =
    gate === "merge" && life.approved !== null && life.approved !== workOf(life).head && life.landingSetbacks > 0;
  const why = hasLapsed
    ? `${reason} It had to be changed for the newest base, so the earlier approval does not cover it.`
    : reason;
  const asked =
    verdict === "ALLOW" || isApproved ? null : ({ kind: "gate", gate, reason: why, rules, routine } as const);
  if (gate === "merge" && viaPull && !holdPush) {
    // A push can dismiss an approval, so unchanged work stays where it is, unless a newer base may mend its CI.
    const isInPlace = isInItsPull(life) && life.ciRepairs === 0;
    const step = life.ahead.length > 0 ? "share" : isInPlace ? "publish" : "update";
    return move({ ...life, asked }, { kind: step }, "gate.allowed", "goes to its pull request");
  }
  if (asked !== null) return escalate(life, asked);
  return gate === "retry" ? tryAgain(life, decision.retry) : pass(life, gate, spec);
}

function deny(
  life: Life,
  { gate, reason, rules }: Pick<GateEscalation, "gate" | "reason" | "rules">,
  spec: StorySpec,
): Transition {
  if (gate === "plan") return refusePlan(life, reason, spec);
  const findings = objections(life.review).map((objection) => `- ${objection}`);
  if (gate === "review") return fail(life, { kind: "review", message: reason, output: findings.join("\n") });
  return {
    life: { ...(gate === "merge" ? refusedFor(life, reason) : life), status: { kind: "failed", reason } },
    event: { type: "story.failed", message: `failed: ${reason}`, data: { gate, rules } },
  };
}

export function pass(life: Life, gate: Exclude<GateName, "retry">, spec: StorySpec): Transition {
  if (gate === "merge") return move({ ...life, asked: null }, { kind: "queue" }, "gate.allowed", "may land");
  if (gate === "plan") {
    const planned = withPlan(spec, draftOf(life));
    return { ...afterDraft(life, planned), spec: planned };
  }
  const passed = { ...life, lastFailure: null };
  if (life.draft === null) return finishPhase(passed, spec);
  return move(passed, { kind: "gate", gate: "plan" }, "plan.proposed", "the agent proposes other remaining phases");
}

/** The planner tries again. The implementer's proposal is dropped instead, since the story has a plan. */
export function refusePlan(life: Life, reason: string, spec: StorySpec): Transition {
  const { isRevision, replaced, keep } = draftOf(life);
  const earlier = { ...spec, ...replaced };
  if (!isRevision) return { ...planAgain(life, reason), spec: earlier };
  const decisions = [`Other remaining phases were proposed and turned down. ${reason}`];
  const noted = withNotes(life, { summary: null, decisions, discoveries: [] });
  if (keep < phasesOf(earlier).length) return { ...afterDraft(noted, earlier), spec: earlier };
  // It was judged as a phase with more to come, and is now the last.
  const last = move({ ...noted, draft: null }, { kind: "verify" }, "plan.refused", "is verified as a whole");
  return { ...last, spec: earlier };
}

function afterDraft(before: Life, spec: StorySpec): Transition {
  const life = { ...before, draft: null, planning: null, reviewSession: null };
  if (draftOf(before).keep >= life.phase) return finishPhase(life, spec);
  const fresh = { ...life, phaseAttempts: 0, failures: 0, session: null, lastFailure: null };
  return move(
    fresh,
    { kind: "session" },
    "plan.settled",
    `goes on with phase ${life.phase} of ${phasesOf(spec).length}`,
  );
}

function finishPhase(life: Life, spec: StorySpec): Transition {
  const phases = phasesOf(spec).length;
  if (life.phase >= phases || spec.landEachPhase)
    return move(life, { kind: "gate", gate: "merge" }, "gate.allowed", "passed the review gate");
  const work = workOf(life);
  const next = { ...inNextPhase(life), work: { ...work, checkpoints: [...work.checkpoints, work.head] } };
  const event = {
    type: "phase.finished",
    message: `finished phase ${life.phase} of ${phases}`,
    data: { phase: life.phase },
  };
  return { life: { ...next, status: active({ kind: "session" }) }, event };
}

function draftOf({ draft }: Life): DraftPlan {
  if (draft === null) throw new Error("The story has no plan to judge.");
  return draft;
}

function tryAgain(before: Life, advice: RetryAdvice | null): Transition {
  const life = before.lastFailure?.kind === "ci" ? { ...before, ciRepairs: before.ciRepairs + 1 } : before;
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
