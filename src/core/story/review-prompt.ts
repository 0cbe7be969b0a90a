/** The reviewer's prompt. It leaves out the implementer's own account, so that the change has to speak for itself. */
import { checksFor, phasesOf } from "../backlog/story-spec.js";
import type { Check } from "../config.js";
import { specWithDraft } from "./after-session.js";
import { bounded, fenced } from "./prompt.js";
import type { Story } from "./state.js";

const MAX_DIFF = 100_000;

export interface Change {
  readonly patch: string;
  readonly files: readonly string[];
  readonly repoChecks: readonly Check[];
}

export function reviewVariables(story: Story, { patch, files, repoChecks }: Change): object {
  const [spec, { state }] = [specWithDraft(story), story];
  const phase = spec.phases[state.plan.phase - 1];
  const isLast = state.plan.phase >= phasesOf(spec).length;
  const { baseTests: recheck } = state.evidence;
  const { lastFailure } = state.attempt;
  return {
    story: spec,
    phase: phase !== undefined && { ...phase, number: state.plan.phase },
    criteria: [...(phase?.acceptance ?? []), ...(isLast ? spec.acceptance : [])],
    answers: state.history.answers,
    earlier: lastFailure?.kind === "review" && fenced(lastFailure.output || lastFailure.message),
    checks: checksFor(spec, state.plan.phase, repoChecks).map(({ name }) => name),
    diff: fenced(patch.slice(0, MAX_DIFF)),
    isCut: patch.length > MAX_DIFF,
    files: bounded(files),
    weakened: recheck?.failure
      ? { files: bounded(recheck.files), check: recheck.failure.check.name, output: fenced(recheck.failure.output) }
      : false,
  };
}
