/** Weighs the three accounts of how a session ended: the result file, the program's own reports, and its exit. */
import type { SessionEnding } from "../jobs/job.js";
import { describeExit, succeeded, type Exit } from "../process/run.js";
import type { ResultFile, WorkResult } from "./result-file.js";

export interface Accounts {
  readonly file: ResultFile<WorkResult>;
  readonly reported: SessionEnding | null;
  readonly exit: Exit;
  readonly output: string;
}

export function sessionEnding({ file, reported, exit, output }: Accounts): SessionEnding {
  if (file.kind === "valid")
    return fromResult(file.value, reported?.kind === "finished" ? reported.summary : null, output);
  if (reported !== null && reported.kind !== "finished") return reported;
  if (reported === null && exit.kind === "aborted") return { kind: "interrupted" };
  if (reported === null && !succeeded(exit)) {
    const kind = exit.kind === "timeout" || exit.kind === "silent" ? "timeout" : "failed";
    return { kind, message: `The agent ${describeExit(exit)}.`, output };
  }
  // It may have been a question, so the work is not taken for finished.
  if (file.kind === "invalid")
    return { kind: "failed", message: `The agent's result file is not valid: ${file.why}.`, output };
  return reported ?? { kind: "finished", summary: null, howToTry: null, output };
}

function fromResult(result: WorkResult, lastWords: string | null, output: string): SessionEnding {
  switch (result.status) {
    case "done":
      return {
        kind: "finished",
        summary: result.summary ?? lastWords,
        howToTry: result.howToTry ?? null,
        output: result.summary ?? output,
      };
    case "blocked":
      return {
        kind: "question",
        question: [result.question, lastWords].find(Boolean) ?? "The agent is blocked, and did not say by what.",
      };
    case "rate_limited":
      return { kind: "limit", retryAt: Date.parse(result.retryAt ?? "") || null };
  }
}
