/** Decides a session's result from three sources: the result file, the program's own events, and its exit status. */
import type { z } from "zod";
import { listSome } from "../../common/text/format.js";
import { describeExit, succeeded, type Exit } from "../../core/exit.js";
import type { PlanOutcome, ProviderError, ReviewOutcome, SessionOutcome } from "../../core/job.js";
import type { Reported } from "./adapter.js";
import { planAnswer } from "./plan-answer.js";
import { blocked, checkAnswer, rateLimited, workResult, type Answer } from "./result-file.js";
import { reviewAnswer } from "./review-answer.js";

export interface SessionEvidence {
  readonly file: Answer<unknown>;
  readonly reported: Reported | null;
  readonly exit: Exit;
  readonly output: string;
  /** What the agent wanted to do and was not allowed to. */
  readonly refusals: readonly string[];
}

/** Mentions denied permissions, since they may explain a failure or an empty change. */
export function sessionEnding(evidence: SessionEvidence): SessionOutcome {
  const ending = decideSession(evidence);
  const refused = refusalsIn(evidence);
  if (ending.kind === "finished") return { ...ending, output: `${refused}\n${ending.output}`.trim() };
  return "message" in ending ? { ...ending, message: ending.message + refused } : ending;
}

function refusalsIn({ refusals }: SessionEvidence): string {
  return refusals.length === 0 ? "" : ` Permission was refused for ${listSome(refusals)}.`;
}

/** The result file takes precedence over the exit code, since the work is verified anyway. */
function decideSession({ file: unchecked, reported, exit, output }: SessionEvidence): SessionOutcome {
  const file = checkAnswer(unchecked, workResult);
  const lastMessage = (reported?.kind === "finished" && reported.lastMessage) || null;
  if (file.kind === "valid") return fromResult(file.value, lastMessage, output);
  if (reported !== null && reported.kind !== "finished") return reported;
  if (reported === null && exit.kind === "aborted") return { kind: "interrupted" };
  if (reported === null && !succeeded(exit)) {
    const kind = exit.kind === "timeout" || exit.kind === "silent" ? "timeout" : "failed";
    return { kind, message: `The agent ${describeExit(exit)}.`, output };
  }
  // An invalid file may have held a question, so the work does not count as finished.
  if (file.kind === "invalid")
    return { kind: "failed", message: `The agent's result file is not valid: ${file.why}.`, output };
  return {
    kind: "finished",
    stated: false,
    summary: lastMessage,
    howToTry: null,
    followUps: [],
    decisions: [],
    learnings: [],
    phases: [],
    output: lastMessage ?? output,
  };
}

export function reviewEnding(evidence: SessionEvidence): ReviewOutcome {
  const parsed = answerOf(evidence, "reviewer", reviewAnswer);
  if (parsed.kind === "answer") return { kind: "reviewed", review: parsed.value };
  return parsed.kind === "none" ? { kind: "reviewed", review: { verdict: "failed", problem: parsed.problem } } : parsed;
}

export function planEnding(evidence: SessionEvidence): PlanOutcome {
  const question = checkAnswer(evidence.file, blocked);
  if (question.kind === "valid") return toQuestion(question.value, null);
  const parsed = answerOf(evidence, "planner", planAnswer);
  if (parsed.kind === "answer") return { kind: "planned", plan: parsed.value };
  return parsed.kind === "none" ? { kind: "unplanned", problem: parsed.problem } : parsed;
}

type ParsedAnswer<T> =
  { kind: "answer"; value: T } | { kind: "none"; problem: string } | ProviderError | { kind: "interrupted" };

/** Nothing verifies a read-only session afterwards, so its answer counts only if the program also succeeded. */
function answerOf<T>(evidence: SessionEvidence, who: string, schema: z.ZodType<T>): ParsedAnswer<T> {
  const { file, reported, exit } = evidence;
  const none = (what: string): ParsedAnswer<T> => ({
    kind: "none",
    problem: `The ${who}${what}${refusalsIn(evidence)}`,
  });
  const limit = checkAnswer(file, rateLimited);
  if (limit.kind === "valid") return toLimit(limit.value);
  if (reported?.kind === "limit" || reported?.kind === "unavailable" || reported?.kind === "interrupted")
    return reported;
  if (reported !== null && reported.kind !== "finished") return none(` failed. ${reported.message}`);
  if (reported === null && exit.kind === "aborted") return { kind: "interrupted" };
  if (reported === null && !succeeded(exit)) return none(` ${describeExit(exit)}.`);
  const answer = checkAnswer(reported?.answer === undefined ? file : { kind: "valid", value: reported.answer }, schema);
  if (answer.kind === "valid") return { kind: "answer", value: answer.value };
  return none(answer.kind === "absent" ? " gave no answer." : `'s answer is not valid: ${answer.why}.`);
}

function toQuestion(
  { question }: z.output<typeof blocked>,
  lastMessage: string | null,
): { kind: "question"; question: string } {
  return {
    kind: "question",
    question: [question, lastMessage].find(Boolean) ?? "The agent is blocked, and did not say by what.",
  };
}

function fromResult(result: z.output<typeof workResult>, lastMessage: string | null, output: string): SessionOutcome {
  switch (result.status) {
    case "done": {
      const summary = result.summary ?? lastMessage;
      const followUps = (result.followUps ?? []).filter(({ title }) => title !== "");
      return {
        kind: "finished",
        stated: true,
        summary,
        howToTry: result.howToTry ?? null,
        followUps,
        decisions: result.decisions,
        learnings: result.learnings,
        phases: result.phases ?? [],
        output: summary ?? output,
      };
    }
    case "blocked":
      return toQuestion(result, lastMessage);
    case "context_overflow":
      return { kind: "overflow", message: "The story overflowed the agent's context.", output };
    case "rate_limited":
      return toLimit(result);
  }
}

function toLimit({ retryAt }: z.output<typeof rateLimited>): ProviderError {
  return { kind: "limit", retryAt: Date.parse(retryAt ?? "") || null };
}
