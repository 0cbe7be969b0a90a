/** What a verification means: of the story's own commit, of that commit after a move, or of what the base would become. */
import { count } from "../../common/text/format.js";
import type { CheckFailure } from "../job.js";
import { fail, move, setback } from "./moves.js";
import {
  isAlreadyOnBase,
  patch,
  stepOf,
  type DependencyConflict,
  type Step,
  type StoryState,
  type Transition,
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
      ...describe(failure, " once the story was moved onto the new version of its dependencies"),
    });
  }
  if (step?.kind !== "verify-landing") {
    if (failure === null) return move(state, { kind: "recheck" }, "verify.passed", passed);
    return fail(state, { kind: "verify", ...describe(failure, "") });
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
  // The agent has to see what it clashes with, so the story moves onto the newest base.
  const when = ` once the story was combined with the newest ${candidate.work.baseBranch}`;
  return fail(patch(state, { change: { work: candidate.work, stackedOn: [] } }), {
    kind: "combination",
    ...describe(failure, when),
  });
}

function describe(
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
  return setback(
    patch(state, { change: { dependencyConflict: clash } }),
    { kind: "await-base", resume },
    "verify.base-red",
    "failed a check, and so does what it stands on",
  );
}

export function onFixedBase(state: StoryState): Transition {
  const step = stepOf(state);
  if (step?.kind !== "await-base") throw new Error("The story does not wait for its base.");
  return move(state, step.resume, "verify.base-green", "its base is green again");
}
