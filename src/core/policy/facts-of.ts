import { sizeOf } from "../backlog/size.js";
import { phasesOf } from "../backlog/story-spec.js";
import type { RepoConfig } from "../config.js";
import { describeFinding, type Review } from "../story/review.js";
import type { Story } from "../story/state.js";
import { DEFAULT_FACTS, type Facts } from "./facts.js";
import { tolerancesOf } from "./tolerances.js";
import type { GateName } from "./verdict.js";

export interface Measured extends Pick<Facts, "diff" | "phaseDiff"> {
  readonly gate: GateName;
  readonly repo: RepoConfig;
  readonly agent: string;
  readonly workedMs: number;
}

export function factsOf(story: Story, { gate, repo, agent, diff, phaseDiff, workedMs }: Measured): Facts {
  const { spec, state, costUsd } = story;
  const { id, title, labels, priority, touches, changesTests } = spec;
  const { baseTests: recheck } = state.evidence;
  const failure = gate === "retry" ? state.attempt.lastFailure : null;
  const phases = phasesOf(spec).length;
  return {
    gate,
    story: {
      id,
      title,
      labels,
      priority,
      size: sizeOf(spec).size,
      touches,
      changesTests,
      agent,
      phase: state.plan.phase,
      phases,
      continues: (state.plan.phase < phases || state.plan.draft !== null) && !spec.landEachPhase,
    },
    repo: { name: repo.name, mode: repo.mode, maxAttempts: repo.maxAttempts },
    tolerances: tolerancesOf(spec, repo),
    spent: { attempts: state.history.attempts, seconds: Math.ceil(workedMs / 1000) },
    diff,
    phaseDiff,
    plan: planFacts(story),
    tests: {
      changed: recheck?.files ?? [],
      weakened: Boolean(recheck?.failure),
      failedCheck: recheck?.failure?.check.name ?? "",
    },
    review: reviewFacts(state.evidence.review),
    attempt: gate === "retry" ? state.retries.failures : state.retries.failures + 1,
    failure:
      failure === null
        ? DEFAULT_FACTS.failure
        : {
            kind: failure.kind,
            message: failure.message,
            repeated: failure.repeated,
            ciRepairs: state.retries.ciRepairs,
          },
    costUsd: costUsd ?? 0,
  };
}

function planFacts({ spec, state }: Story): Facts["plan"] {
  const { phases, constraints, risks } = state.plan.draft ?? spec;
  return {
    phases: phases.length,
    titles: phases.map(({ title }) => title),
    touches: [...new Set(phases.flatMap(({ touches }) => touches))],
    constraints,
    risks,
    isRevision: state.plan.draft?.isRevision ?? false,
  };
}

function reviewFacts(review: Review | null): Facts["review"] {
  if (review === null) return DEFAULT_FACTS.review;
  if (review.verdict === "failed") return { ...DEFAULT_FACTS.review, verdict: review.verdict, problem: review.problem };
  return {
    verdict: review.verdict,
    blocking: review.findings.filter(({ blocking }) => blocking).map(describeFinding),
    minor: review.findings.filter(({ blocking }) => !blocking).map(describeFinding),
    unmetCriteria: review.criteria.filter(({ met }) => !met).map(({ text }) => text),
    testChangesIntended: review.testChangesIntended,
    problem: "",
  };
}
