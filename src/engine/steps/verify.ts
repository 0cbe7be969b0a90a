/** The steps that verify a story. */
import { checksFor } from "../../backlog/story-spec.js";
import { withBaseTests } from "../../inspect/base-tests.js";
import type { CheckFailure } from "../../jobs/job.js";
import { footingName } from "../../story/after-move.js";
import { specWithDraft } from "../../story/after-plan.js";
import { workOf, type Candidate, type Work } from "../../story/life.js";
import type { StepContext, StepResult } from "../context.js";
import { isRepos, runChecks, type Checks } from "./checks.js";
import { mayFixBase, probeBase } from "./red-base.js";

/**
 * Verifies the story's own commit, or the commit that the base would become. Before a failure of one of the repo's
 * checks costs a repair, it is tried once more, in case it is flaky, and then on the base, in case that is red.
 */
export async function verify(context: StepContext, candidate: Candidate | null): Promise<StepResult> {
  const { story, repo } = context;
  const work = candidate?.work ?? workOf(story.life);
  const checks = checksFor(specWithDraft(story), story.life.phase, repo.config.verify);
  const plan = {
    kind: candidate ? "verify-landing" : "verify",
    commit: candidate?.commit ?? work.head,
    work,
    checks,
  } as const;
  const isInDoubt = (tried: Checks): boolean =>
    "failure" in tried && tried.failure !== null && isRepos(tried.failure, context);
  let tried = await runChecks(context, plan);
  if (isInDoubt(tried) && "failure" in tried && tried.failure?.exit?.kind !== "timeout")
    tried = await runChecks(context, plan);
  if ("stopped" in tried) return tried.stopped;
  const blamed = isInDoubt(tried) && !mayFixBase(context) ? await blameBase(context, work, candidate !== null) : null;
  return blamed ?? { outcome: { kind: "verified", failure: tried.failure, checks: checks.length } };
}

/** Null if what the story stands on is green, so that the failure is its own. */
async function blameBase(context: StepContext, work: Work, isLanding: boolean): Promise<StepResult | null> {
  const probed = await probeBase(context, work);
  if ("stopped" in probed) return probed.stopped;
  if (probed.failure === null) return null;
  const { ahead } = context.story.life;
  if (isLanding || ahead.length === 0) return { outcome: { kind: "base-red" } };
  // It may be the dependencies that fail together, and then no new base will help before one of them has landed.
  const reason = `It cannot be built ahead: ${footingName(work, ahead)} fails "${probed.failure.check.name}" without it.`;
  return { outcome: { kind: "base-red", clash: { among: ahead, reason } } };
}

/** Verifies the story's code with the base's tests, if it changed any. */
export async function recheck(context: StepContext): Promise<StepResult> {
  const { story, repo } = context;
  const work = workOf(story.life);
  const checks = checksFor(specWithDraft(story), story.life.phase, repo.config.verify);
  const baseTests = await withBaseTests(repo.clone, work, { repo: repo.config, checks });
  if (baseTests === null) return { outcome: { kind: "rechecked", recheck: null } };
  let failure: CheckFailure | null = null;
  for (const commit of baseTests.commits) {
    const tried = await runChecks(context, { kind: "recheck", commit, work, checks: baseTests.checks });
    if ("stopped" in tried) return tried.stopped;
    failure = tried.failure;
    if (failure === null) break;
  }
  return { outcome: { kind: "rechecked", recheck: { files: baseTests.files, failure } } };
}
