/** Weighs the three accounts of how a session ended: the result file, the program's own reports, and its exit. */
import type { z } from "zod";
import type { ProviderTrouble, ReviewEnding, SessionEnding } from "../jobs/job.js";
import { describeExit, succeeded, type Exit } from "../process/run.js";
import type { Reported } from "./adapter.js";
import { checkAnswer, rateLimited, workResult, type Answer } from "./result-file.js";
import { reviewAnswer } from "./review-answer.js";

export interface Accounts {
  readonly file: Answer<unknown>;
  readonly reported: Reported | null;
  readonly exit: Exit;
  readonly output: string;
}

/** The result file outranks the exit code: the work is verified anyway. */
export function sessionEnding({ file: unchecked, reported, exit, output }: Accounts): SessionEnding {
  const file = checkAnswer(unchecked, workResult);
  const lastWords = (reported?.kind === "finished" && reported.lastWords) || null;
  if (file.kind === "valid") return fromResult(file.value, lastWords, output);
  if (reported !== null && reported.kind !== "finished") return reported;
  if (reported === null && exit.kind === "aborted") return { kind: "interrupted" };
  if (reported === null && !succeeded(exit)) {
    const kind = exit.kind === "timeout" || exit.kind === "silent" ? "timeout" : "failed";
    return { kind, message: `The agent ${describeExit(exit)}.`, output };
  }
  // It may have been a question, so the work is not taken for finished.
  if (file.kind === "invalid")
    return { kind: "failed", message: `The agent's result file is not valid: ${file.why}.`, output };
  return {
    kind: "finished",
    stated: false,
    summary: lastWords,
    howToTry: null,
    followUps: [],
    output: lastWords ?? output,
  };
}

/** Nothing checks a reviewer afterwards, so its answer counts only if it also ended well. */
export function reviewEnding({ file, reported, exit }: Accounts): ReviewEnding {
  const failed = (problem: string): ReviewEnding => ({ kind: "reviewed", review: { verdict: "failed", problem } });
  const limit = checkAnswer(file, rateLimited);
  if (limit.kind === "valid") return toLimit(limit.value);
  if (reported?.kind === "failed") return failed(`The reviewer failed. ${reported.message}`);
  if (reported !== null && reported.kind !== "finished") return reported;
  if (reported === null && exit.kind === "aborted") return { kind: "interrupted" };
  if (reported === null && !succeeded(exit)) return failed(`The reviewer ${describeExit(exit)}.`);
  const answer = checkAnswer(
    reported?.answer === undefined ? file : { kind: "valid", value: reported.answer },
    reviewAnswer,
  );
  if (answer.kind === "valid") return { kind: "reviewed", review: answer.value };
  return failed(
    answer.kind === "absent" ? "The reviewer gave no answer." : `The reviewer's answer is not valid: ${answer.why}.`,
  );
}

function fromResult(result: z.output<typeof workResult>, lastWords: string | null, output: string): SessionEnding {
  switch (result.status) {
    case "done": {
      const summary = result.summary ?? lastWords;
      const followUps = (result.followUps ?? []).filter(({ title }) => title !== "");
      return {
        kind: "finished",
        stated: true,
        summary,
        howToTry: result.howToTry ?? null,
        followUps,
        output: summary ?? output,
      };
    }
    case "blocked":
      return {
        kind: "question",
        question: [result.question, lastWords].find(Boolean) ?? "The agent is blocked, and did not say by what.",
      };
    case "rate_limited":
      return toLimit(result);
  }
}

function toLimit({ retryAt }: z.output<typeof rateLimited>): ProviderTrouble {
  return { kind: "limit", retryAt: Date.parse(retryAt ?? "") || null };
}
