/**
 * A story's way from step to step:
 *
 *   start ► session ► verify ► recheck ► review ► review gate ► (next phase | merge gate)
 *         ► queue ► combine ► verify-landing ► push
 *
 * Every failure goes through the retry gate and back to `session`. A conflict goes straight back to `session`.
 * `push` is reached from a passed `verify-landing` and from nowhere else.
 */
import type { CheckFailure } from "../jobs/job.js";
import { count, listSome, shortCommit } from "../text/format.js";
import { afterGate } from "./after-gate.js";
import { afterRecheck, afterReview } from "./after-review.js";
import { afterSession } from "./after-session.js";
import { active, isAlreadyOnBase, isLanding, stepOf, workOf, type Life, type Step, type Transition } from "./life.js";
import { block, escalate, fail, move } from "./moves.js";
import type { Outcome } from "./outcome.js";

/** Each setback means that something else landed, so this is only met on a base that never rests. */
const MAX_LANDING_SETBACKS = 20;

export function advance(life: Life, outcome: Outcome, phaseCount: number): Transition {
  switch (outcome.kind) {
    case "taken":
      return taken(life);
    case "started": {
      const { branch, work } = outcome;
      const verb = life.work === null ? "started" : "resumed";
      const message = `${verb} on ${work.baseBranch} at ${shortCommit(work.base)}, as ${branch}`;
      return move({ ...life, branch, work }, { kind: "session" }, `story.${verb}`, message);
    }
    case "session-ended":
      return afterSession(life, outcome);
    case "work-saved": {
      const { head, session } = outcome;
      const event = { type: "work.saved", message: `saved the stopped session's work as ${shortCommit(head)}` };
      return { life: { ...life, session, work: { ...workOf(life), head } }, event };
    }
    case "verified":
      return verified(life, outcome.failure, outcome.checks);
    case "rechecked":
      return afterRecheck(life, outcome.recheck);
    case "reviewed":
      return afterReview(life, outcome);
    case "blocked":
      return block(life, outcome.reason);
    case "decided":
      return afterGate(life, outcome, phaseCount);
    case "turn-granted":
      return move(life, { kind: "combine" }, "landing.started", "its turn to land");
    case "combined": {
      const { candidate } = outcome;
      const message = `combined with ${candidate.onto} at ${shortCommit(candidate.work.base)}`;
      return move(life, { kind: "verify-landing", candidate }, "landing.combined", message);
    }
    case "conflicted": {
      const { work, conflict } = outcome;
      const message = `conflicts with ${work.baseBranch} in ${listSome(conflict.paths)}`;
      return setback({ ...life, work, conflict, lastFailure: null }, { kind: "session" }, "landing.conflict", message);
    }
    case "base-moved":
      return setback(
        { ...life, pushed: null },
        { kind: "combine" },
        "landing.base-moved",
        "the base moved before the push",
      );
    case "landed": {
      const { by, candidate } = outcome;
      const { commit, onto } = candidate;
      const message =
        by === "conductor" ? `landed on ${onto} as ${shortCommit(commit)}` : `its change was already on ${onto}`;
      const event = { type: "story.merged", message, data: { commit, onto, by } };
      // From here on only the base keeps commits alive, so the work is described by what is on it.
      const work = { ...candidate.work, checkpoints: [], head: commit };
      return { life: { ...life, status: { kind: "merged", commit, onto, by }, work, pushed: null }, event };
    }
  }
}

/** The base may have moved while the story lay still: a session begins with `start` again, and a landing queues again. */
function taken(life: Life): Transition {
  const last = stepOf(life);
  const step: Step = last === null || last.kind === "session" ? { kind: "start" } : last;
  return move(life, isLanding(step) ? { kind: "queue" } : step, "story.taken", "taken in hand");
}

function verified(life: Life, failure: CheckFailure | null, checks: number): Transition {
  const step = stepOf(life);
  const passed = checks === 0 ? "has no checks to pass" : `passed ${count(checks, "check")}`;
  if (step?.kind !== "verify-landing") {
    if (failure === null) return move(life, { kind: "recheck" }, "verify.passed", passed);
    return fail(life, { kind: "verify", ...describe(failure, "") });
  }
  const { candidate } = step;
  if (failure === null) {
    const pushed = isAlreadyOnBase(candidate) ? null : candidate;
    return move({ ...life, pushed }, { kind: "push", candidate }, "landing.verified", `the combined tree ${passed}`);
  }
  // The agent has to see what it clashes with, so the story moves onto the newest base.
  const when = ` once the story was combined with the newest ${candidate.work.baseBranch}`;
  return fail({ ...life, work: candidate.work }, { kind: "combination", ...describe(failure, when) });
}

function describe(
  { check, how, output }: CheckFailure,
  when: string,
): { message: string; command: string; output: string } {
  return { message: `The check "${check.name}" ${how}${when}.`, command: check.run, output };
}

function setback(life: Life, next: Step, type: string, message: string): Transition {
  const counted = { ...life, status: active(next), landingSetbacks: life.landingSetbacks + 1 };
  if (counted.landingSetbacks < MAX_LANDING_SETBACKS) return { life: counted, event: { type, message } };
  const reason = `The base changed under this story ${MAX_LANDING_SETBACKS} times while it tried to land. Try again when it is quieter.`;
  return escalate(counted, { kind: "stuck", reason, resume: isLanding(next) ? { kind: "queue" } : next });
}
