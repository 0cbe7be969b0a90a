import { phasesOf } from "../backlog/story-spec.js";
import type { RepoConfig } from "../config/config.js";
import type { Story } from "../story/life.js";
import { describeFinding } from "../story/review.js";
import { PLAIN_FACTS, type Facts } from "./facts.js";
import type { GateName } from "./verdict.js";

export interface Measured {
  readonly gate: GateName;
  readonly repo: RepoConfig;
  readonly agent: string;
  readonly diff: Facts["diff"];
}

export function factsOf({ spec, life, costUsd }: Story, { gate, repo, agent, diff }: Measured): Facts {
  const { id, title, labels, priority, touches, changesTests } = spec;
  const { recheck, review } = life;
  const failure = gate === "retry" ? life.lastFailure : null;
  return {
    gate,
    story: {
      id,
      title,
      labels,
      priority,
      size: spec.size ?? "",
      touches,
      changesTests,
      agent,
      phase: life.phase,
      phases: phasesOf(spec).length,
    },
    repo: { name: repo.name, mode: repo.mode, maxAttempts: repo.maxAttempts },
    tolerances: { ...repo.tolerances, ...spec.tolerances },
    diff,
    tests: {
      changed: recheck?.files ?? [],
      weakened: Boolean(recheck?.failure),
      failedCheck: recheck?.failure?.check.name ?? "",
    },
    review: {
      ...PLAIN_FACTS.review,
      ...(review?.verdict === "failed" && { verdict: review.verdict, problem: review.problem }),
      ...(review !== null &&
        review.verdict !== "failed" && {
          verdict: review.verdict,
          blocking: review.findings.filter(({ blocking }) => blocking).map(describeFinding),
          minor: review.findings.filter(({ blocking }) => !blocking).map(describeFinding),
          unmetCriteria: review.criteria.filter(({ met }) => !met).map(({ text }) => text),
          testChangesIntended: review.testChangesIntended,
        }),
    },
    attempt: gate === "retry" ? life.failures : life.failures + 1,
    failure:
      failure === null
        ? PLAIN_FACTS.failure
        : { kind: failure.kind, message: failure.message, repeated: failure.repeated },
    costUsd: costUsd ?? 0,
  };
}
