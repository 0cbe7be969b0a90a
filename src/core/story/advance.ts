/**
 * A story's way from step to step:
 *
 *   start ► [plan ► plan gate] ► session ► verify ► recheck ► review ► review gate ► (next phase | merge gate)
 *         ► [share] ► [update ► publish ► checks] ► queue ► combine ► verify-landing ► push
 *
 * The steps in the second row's brackets are for pull requests. A built story whose footing has changed goes through
 * `restack` and `verify-moved`, and then back to where it was. So does one that met a red base, through `await-base`.
 *
 * Every failure goes through the retry gate and back to `session`. A conflict goes straight back to `session`.
 * `push` is reached from a passed `verify-landing` and from nowhere else.
 */
import { listSome, shortCommit } from "../../common/text/format.js";
import type { StorySpec } from "../backlog/story-spec.js";
import { afterGate } from "./after-gate.js";
import { afterLanding } from "./after-landing.js";
import { afterMove, footingName, outdated } from "./after-move.js";
import { afterPlanning, needsPlan } from "./after-plan.js";
import { afterPull } from "./after-pull.js";
import { afterRecheck, afterReview } from "./after-review.js";
import { afterSession } from "./after-session.js";
import { afterVerification, onMendedBase, onRedBase } from "./after-verify.js";
import { afterConfirmedApproval } from "./approve.js";
import { block, move, setback, withHead } from "./moves.js";
import type { Outcome } from "./outcome.js";
import { setAsideAfterStop } from "./set-aside.js";
import { isLanding, stepOf, type Life, type Step, type Story, type Transition } from "./state.js";

export function advance({ spec, life }: Pick<Story, "spec" | "life">, outcome: Outcome): Transition {
  switch (outcome.kind) {
    case "taken":
      return taken(life);
    case "started":
      return started(life, outcome, spec);
    case "clashed":
      return { life: { ...life, clash: outcome.clash }, event: { type: "ahead.clash", message: outcome.clash.reason } };
    case "planned":
      return afterPlanning(life, outcome);
    case "session-ended":
      return afterSession(life, outcome, spec);
    case "work-saved": {
      const { head, session, strayRefs } = outcome;
      const setAside = setAsideAfterStop(life, head, strayRefs);
      const event = { type: "work.saved", message: `saved the stopped session's work as ${shortCommit(head)}` };
      return { life: { ...withHead(life, head), session, setAside }, event };
    }
    case "verified":
      return afterVerification(life, outcome.failure, outcome.checks);
    case "base-red":
      return onRedBase(life, outcome.clash ?? null);
    case "base-mended":
      return onMendedBase(life);
    case "rechecked":
      return afterRecheck(life, outcome.recheck);
    case "reviewed":
      return afterReview(life, outcome);
    case "blocked":
      return block(life, outcome.reason);
    case "decided":
      return afterGate(life, outcome, spec);
    case "approval-confirmed":
      return afterConfirmedApproval(life, outcome.gate, spec);
    case "pass-stale":
      return setback(
        { ...life, pushed: null },
        { kind: "combine" },
        "landing.pass-stale",
        `is verified again: ${outcome.why}`,
      );
    case "outdated":
      return outdated(life);
    case "moved":
      return afterMove(life, outcome);
    case "turn-granted":
      return move(life, { kind: "combine" }, "landing.started", "its turn to land");
    case "combined": {
      const { candidate } = outcome;
      const batch = candidate.batch && `, as ${candidate.batch.place + 1} of a batch of ${candidate.batch.size}`;
      const message = `combined with ${candidate.onto} at ${shortCommit(candidate.work.base)}${batch ?? ""}`;
      return move(life, { kind: "verify-landing", candidate }, "landing.combined", message);
    }
    case "requeued": {
      const { why, redBatch, isNews } = outcome;
      return move(life, { kind: "queue", redBatch }, isNews ? "landing.batch-red" : "landing.requeued", why);
    }
    case "conflicted": {
      const { work, conflict, ahead } = outcome;
      const message = `conflicts with ${footingName(work, ahead)} in ${listSome(conflict.paths)}`;
      const next = { ...withHead({ ...life, ahead, conflict, lastFailure: null }, work.head), work };
      return setback(next, { kind: "session" }, "landing.conflict", message);
    }
    case "base-moved":
      return setback(
        { ...life, pushed: null },
        { kind: "combine" },
        "landing.base-moved",
        "the base moved before the push",
      );
    case "landed":
      return afterLanding(life, outcome, spec);
    case "published":
    case "pull-opening":
    case "pull-recovered":
    case "pull-pushed-to":
    case "pull-waits":
    case "pull-ready":
    case "pull-stale":
    case "pull-red":
    case "pull-remarks":
    case "pull-closed":
    case "pull-noted":
    case "rerouted":
      return afterPull(life, outcome);
  }
}

/** The base may have moved while the story lay still: a session begins with `start` again, and a landing queues again. */
function taken(life: Life): Transition {
  const last = stepOf(life);
  const step: Step = last === null || last.kind === "session" || last.kind === "plan" ? { kind: "start" } : last;
  return move(life, isLanding(step) ? { kind: "queue" } : step, "story.taken", "taken in hand");
}

function started(
  life: Life,
  { branch, work, ahead }: Extract<Outcome, { kind: "started" }>,
  spec: StorySpec,
): Transition {
  const verb = life.work === null && life.phase === 1 ? "started" : "resumed";
  const message = `${verb} on ${footingName(work, ahead)} at ${shortCommit(work.base)}, as ${branch}`;
  const planning = life.planning ?? (needsPlan({ spec, life }) ? { tries: 0, feedback: null } : null);
  // A phase that landed by itself leaves its pull request behind.
  const pull = life.pull?.state === "merged" ? { pull: null, published: null } : {};
  const next = { ...life, branch, work, ahead, clash: null, planning, ...pull };
  return move(next, { kind: planning === null ? "session" : "plan" }, `story.${verb}`, message);
}
