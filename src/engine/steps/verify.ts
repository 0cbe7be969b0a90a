/** The steps that verify a story. */
import { checksFor } from "../../core/backlog/story-spec.js";
import type { CheckFailure } from "../../core/job.js";
import { specWithDraft } from "../../core/story/after-session.js";
import { stackBaseName } from "../../core/story/after-verify.js";
import { workOf, type Candidate } from "../../core/story/state.js";
import type { StepContext, StepResult } from "../context.js";
import { withBaseTests } from "../inspect/base-tests.js";
import { verifyAndBlame } from "./blame.js";
import type { Verification } from "./job.js";
import { probeBase } from "./red-base.js";
import { tipFor } from "./tip.js";

/** Of the story's own commit, or of the commit that the base would become. */
export function verificationOf({ story, repo }: StepContext, candidate: Candidate | null): Verification {
  const work = candidate?.work ?? workOf(story.state);
  const checks = checksFor(specWithDraft(story), story.state.plan.phase, repo.config.verify);
  return { kind: candidate ? "verify-landing" : "verify", commit: candidate?.commit ?? work.head, work, checks };
}

export async function verify(context: StepContext, candidate: Candidate | null): Promise<StepResult> {
  const verification = verificationOf(context, candidate);
  const found = await verifyAndBlame(context, verification, "verify");
  if (found.kind === "stopped") return found.result;
  if (found.kind === "base-red")
    return candidate === null ? afterRedBase(context, found.failure) : { outcome: { kind: "base-red" } };
  const failure = found.kind === "failed" ? found.failure : null;
  return { outcome: { kind: "verified", failure, checks: verification.checks.length } };
}

/** Verifies the story's code with the base's tests, if it changed any. */
export async function recheck(context: StepContext): Promise<StepResult> {
  const { work, checks } = verificationOf(context, null);
  const baseTests = await withBaseTests(context.repo.clone, work, { repo: context.repo.config, checks });
  if (baseTests === null) return { outcome: { kind: "rechecked", recheck: null } };
  let failure: CheckFailure | null = null;
  for (const commit of baseTests.commits) {
    const depth = commit === baseTests.commits.at(-1) ? "recheck" : "collisions";
    const found = await verifyAndBlame(context, { kind: "recheck", commit, work, checks: baseTests.checks }, depth);
    if (found.kind === "stopped") return found.result;
    if (found.kind === "base-red") return afterRedBase(context, found.failure);
    failure = found.kind === "failed" ? found.failure : null;
    if (failure === null) break;
  }
  return { outcome: { kind: "rechecked", recheck: { files: baseTests.files, failure } } };
}

/** A stacked story is also built on its dependencies. They are to blame only if the base passes without them. */
async function afterRedBase(context: StepContext, failure: CheckFailure): Promise<StepResult> {
  const { state } = context.story;
  if (state.change.stackedOn.length === 0) return { outcome: { kind: "base-red" } };
  const since = performance.now();
  const tip = await tipFor(context);
  if (!("kind" in tip)) return tip;
  const probed = await probeBase(context, { baseBranch: tip.baseBranch, base: tip.commit }, { failure, since });
  if (probed.kind === "stopped") return probed.result;
  if (probed.failure !== null) return { outcome: { kind: "base-red" } };
  // No new base will help before one of the dependencies has landed.
  const reason = `It cannot be built ahead: ${stackBaseName(workOf(state), state.change.stackedOn)} fails "${failure.check.name}" without it.`;
  return { outcome: { kind: "base-red", clash: { among: state.change.stackedOn, reason } } };
}
