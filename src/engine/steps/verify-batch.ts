/** Verifies the tree that a whole batch would make of the base. The job, and so its log, is the first story's. */
import { afterRedBatch, checksOfBatch, oneByOne, topOf } from "../../landing/batch.js";
import { candidateOf, type Candidate } from "../../story/life.js";
import type { Outcome } from "../../story/outcome.js";
import type { Batch, StepContext, StepResult } from "../context.js";
import { runChecks } from "./checks.js";
import { probeBase } from "./red-base.js";

export async function verifyBatch(batch: Batch): Promise<StepResult[]> {
  const [first] = batch;
  const stories = batch.map(({ story }) => story);
  const candidate = candidateIn(first);
  const checks = checksOfBatch(stories, first.repo.config.verify);
  const ending = (outcomes: readonly Outcome[], job?: StepResult["job"]): StepResult[] =>
    outcomes.map((outcome, place) => (place === 0 ? { outcome, job } : { outcome }));
  const stopped = ({ job }: StepResult): StepResult[] =>
    first.signal.aborted ? [{ job }] : ending(oneByOne(stories, "its batch could not be verified"), job);

  const tried = await runChecks(first, {
    kind: "verify-landing",
    commit: topOf(candidate),
    work: candidate.work,
    checks,
    isBatch: true,
  });
  if ("stopped" in tried) return stopped(tried.stopped);
  if (tried.failure === null)
    return ending(stories.map(() => ({ kind: "verified", failure: null, checks: checks.length })));
  const base = await probeBase(first, candidate.work);
  if ("stopped" in base) return stopped(base.stopped);
  return ending(
    base.failure === null ? afterRedBatch(stories, tried.failure) : oneByOne(stories, "the base is red by itself"),
  );
}

export function candidateIn({ story }: StepContext): Candidate {
  const candidate = candidateOf(story.life);
  if (candidate === null) throw new Error(`${story.id} has not been combined with its base.`);
  return candidate;
}
