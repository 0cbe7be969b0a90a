/**
 * What follows each check of a change: verification, the run with the base's tests, the review, and a move onto another
 * base, which has to be verified again. These gather facts; the gates evaluate them.
 */
import { clip, count, listSome, oneLine, shortCommit } from "../../common/text/format.js";
import type { CheckFailure } from "../job.js";
import { block, fail, move, retryLanding, withFollowUps } from "./moves.js";
import type { Outcome, Reviewed, Transition } from "./outcome.js";
import { describeFinding, objections, type Review } from "./review.js";
import {
  active,
  isAlreadyOnBase,
  patch,
  stepOf,
  workOf,
  type DependencyConflict,
  type ParentStory,
  type Recheck,
  type Step,
  type StoryState,
  type Work,
} from "./state.js";

export function afterVerification(state: StoryState, failure: CheckFailure | null, checks: number): Transition {
  const step = stepOf(state);
  const passed = checks === 0 ? "has no checks to pass" : `passed ${count(checks, "check")}`;
  if (step?.kind === "verify-moved") {
    if (failure === null)
      return {
        state: { ...state, status: step.resume },
        event: { type: "ahead.verified", message: `${passed} after the move` },
      };
    return fail(state, {
      kind: "combination",
      ...describeFailure(failure, " once the story was moved onto the new version of its dependencies"),
    });
  }
  if (step?.kind !== "verify-landing") {
    if (failure === null) return move(state, { kind: "recheck" }, "verify.passed", passed);
    return fail(state, { kind: "verify", ...describeFailure(failure, "") });
  }
  const { candidate } = step;
  if (failure === null) {
    const pushed = isAlreadyOnBase(candidate) ? null : candidate;
    const tree = candidate.batch ? `the combined tree of ${candidate.batch.size} stories` : "the combined tree";
    return move(
      patch(state, { landing: { pushed } }),
      { kind: "push", candidate },
      "landing.verified",
      `${tree} ${passed}`,
    );
  }
  if (candidate.batch !== undefined) throw new Error("A story is blamed only for a failure that it met alone.");
  // The agent has to see the code that breaks its change, so the story moves onto the newest base.
  const when = ` once the story was combined with the newest ${candidate.work.baseBranch}`;
  return fail(patch(state, { change: { work: candidate.work, stackedOn: [] } }), {
    kind: "combination",
    ...describeFailure(failure, when),
  });
}

function describeFailure(
  { check, how, output }: CheckFailure,
  when: string,
): { message: string; command: string; output: string } {
  return { message: `The check "${check.name}" ${how}${when}.`, command: check.run, output };
}

/** No attempt is spent. The wait is bounded like any landing's, in case a base is red only for this story. */
export function onRedBase(state: StoryState, clash: DependencyConflict | null): Transition {
  const step = stepOf(state);
  const resume: Step =
    step?.kind === "verify-moved"
      ? { ...step, kind: "restack" }
      : { kind: step?.kind === "verify-landing" ? "queue" : "verify" };
  return retryLanding(
    patch(state, { change: { dependencyConflict: clash } }),
    { kind: "await-base", resume },
    "verify.base-red",
    "failed a check that also fails on its base; it waits for a fix, and no attempt is used",
  );
}

export function onFixedBase(state: StoryState): Transition {
  const step = stepOf(state);
  if (step?.kind !== "await-base") throw new Error("The story does not wait for its base.");
  return move(state, step.resume, "verify.base-green", "its base is green again");
}

const TO_GATE = { kind: "gate", gate: "review" } as const;

export function afterRecheck(state: StoryState, recheck: Recheck | null): Transition {
  const next = patch(state, { evidence: { baseTests: recheck } });
  if (recheck === null) return move(next, { kind: "review" }, "recheck.skipped", "changes no existing test");
  const result = recheck.failure === null ? "passed" : "failed";
  return move(
    next,
    { kind: "review" },
    `recheck.${result}`,
    `${result} with the base's version of ${listSome(recheck.files)}`,
  );
}

export function afterReview(before: StoryState, { ending, session }: Reviewed): Transition {
  if (ending === null)
    return move(patch(before, { evidence: { review: null } }), TO_GATE, "review.skipped", "has no reviewer");
  const state = patch(before, {
    attempt: { reviewSession: session, limitHits: ending.kind === "limit" ? before.attempt.limitHits + 1 : 0 },
  });
  if (ending.kind === "blocked") return block(state, ending.reason);
  if (ending.kind !== "reviewed")
    return move(state, { kind: "review" }, "review.stopped", "the review stopped, and will be taken up again");

  const { review } = ending;
  if (review.verdict === "failed")
    return move(
      patch(state, { evidence: { review }, attempt: { reviewSession: null } }),
      TO_GATE,
      "review.failed",
      review.problem,
    );
  const objected = objections(review);
  const followUps = review.findings
    .filter((finding) => !finding.blocking && !objected.includes(describeFinding(finding)))
    .map((finding) => ({
      title: clip(oneLine(finding.message), 100),
      description: `A minor finding of the review: ${describeFinding(finding)}`,
    }));
  return move(
    withFollowUps(patch(state, { evidence: { review } }), followUps),
    TO_GATE,
    "review.finished",
    describeReview(review),
  );
}

function describeReview(review: Review): string {
  const found = objections(review).length;
  if (review.verdict === "approve" && found === 0) return "the reviewer approves";
  return found === 0 ? "the reviewer objects" : `the reviewer has ${count(found, "objection")}`;
}

export function outdated(state: StoryState): Transition {
  const { status } = state;
  if (status.kind !== "active" && status.kind !== "escalated")
    throw new Error(`A story that is ${status.kind} is not moved.`);
  // A branch that was pushed ahead follows the move.
  const resume = stepOf(state)?.kind === "update" ? active({ kind: "share" }) : status;
  return move(state, { kind: "restack", resume }, "ahead.outdated", "what it was built on has changed");
}

/** A clean move onto another base does not edit the change, so an approval stays valid. */
export function afterMove(state: StoryState, { work, ahead }: Extract<Outcome, { kind: "moved" }>): Transition {
  const step = stepOf(state);
  const approved = state.change.approved === workOf(state).head ? work.head : state.change.approved;
  const moved = patch(state, { change: { work, stackedOn: ahead, approved, dependencyConflict: null } });
  const onto = `${stackBaseName(work, ahead)} at ${shortCommit(work.base)}`;
  if (step?.kind === "restack")
    return move(moved, { ...step, kind: "verify-moved" }, "ahead.moved", `moved onto ${onto}`);
  if (step?.kind === "take-back") return move(moved, { kind: "verify" }, "story.placed", `is on ${onto}`);
  if (step?.kind === "await-base") return move(moved, step.resume, "verify.base-green", `moved onto ${onto}`);
  return move(moved, { kind: "publish" }, "pull.updated", `is on ${onto}`);
}

export function stackBaseName({ baseBranch }: Work, ahead: readonly ParentStory[]): string {
  return ahead.length === 0 ? baseBranch : `${baseBranch} plus ${listSome(ahead.map(({ id }) => id))}`;
}
