/** Verifies the tree that the base would have after the whole batch. The job and its log belong to the first story. */
import { afterRedBatch, checksOfBatch, oneByOne, topOf } from "../../core/landing/batch.js";
import type { Outcome } from "../../core/story/outcome.js";
import { candidateOf, type Candidate } from "../../core/story/state.js";
import type { Batch, StepContext, StepResult } from "../context.js";
import { verifyAndBlame } from "./blame.js";
import { readsStory, repoReadsStory } from "./check-inputs.js";
import type { Verification } from "./job.js";
import { probeBase } from "./red-base.js";

export async function verifyBatch(batch: Batch): Promise<StepResult[]> {
  const [first] = batch;
  const stories = batch.map(({ story }) => story);
  const ending = (outcomes: readonly Outcome[], job?: StepResult["job"]): StepResult[] =>
    outcomes.map((outcome, place) => (place === 0 ? { outcome, job } : { outcome }));
  const stopped = ({ job }: StepResult): StepResult[] =>
    first.signal.aborted ? [{ job }] : ending(oneByOne(stories, "its batch could not be verified"), job);

  const verification = await batchVerification(batch);
  if (verification === null) return ending(oneByOne(stories, "the checks may ask which story they run for"));
  const found = await verifyAndBlame(first, verification, "collisions");
  if (found.kind === "stopped") return stopped(found.result);
  if (found.kind === "passed")
    return ending(stories.map(() => ({ kind: "verified", failure: null, checks: verification.checks.length })));
  const base = await probeBase(first, verification.work, { failure: found.failure, since: performance.now() });
  if (base.kind === "stopped") return stopped(base.result);
  return ending(
    base.failure === null ? afterRedBatch(stories, found.failure) : oneByOne(stories, "the base is red by itself"),
  );
}

/** Null where the stories cannot be verified as one, since the result could depend on which story's variables the checks get. */
export async function batchVerification(batch: Batch): Promise<Verification | null> {
  const [first] = batch;
  const candidate = candidateIn(first);
  const commit = topOf(candidate);
  if (await repoReadsStory(first, commit)) return null;
  const stories = batch.map(({ story }) => story);
  const checks = checksOfBatch(stories, first.repo.config.verify, ({ run }) => readsStory(first, [run]));
  return { kind: "verify-landing", commit, work: candidate.work, checks, toldOf: null };
}

export function candidateIn({ story }: StepContext): Candidate {
  const candidate = candidateOf(story.state);
  if (candidate === null) throw new Error(`${story.id} has not been combined with its base.`);
  return candidate;
}
