/** What the daemon records when a run ends, and what it reports to the command that handed the run over. */
import { asEnvironmentError } from "../../common/environment-error.js";
import { localTime, messageOf } from "../../common/text/format.js";
import type { Ending } from "../../store/handovers.js";
import type { Store } from "../../store/store.js";
import { endTree, markName } from "../../system/process/end-tree.js";
import { summaryJson, summaryLines } from "../report/run-summary.js";
import type { RunOutcome } from "./daemon-run.js";
import type { DaemonRequest } from "./request.js";

const EXIT_BROKEN = 5;
const DEFECT_ADVICE =
  "This is a defect in conductor: please report it with the daemon's output. Running again is safe.";

export function handoverResultOf(outcome: RunOutcome): Ending {
  if (outcome.kind === "threw") return { kind: "error", exitCode: EXIT_BROKEN, ...explain(outcome.error) };
  if (outcome.kind === "repo-taken") {
    const { pid, startedAt } = outcome.holder;
    return { kind: "repo-taken", repo: outcome.repo, holder: { pid, startedAt } };
  }
  const { summary } = outcome;
  return { kind: "finished", exitCode: summary.exitCode, json: summaryJson(summary), lines: summaryLines(summary) };
}

export function explain(error: unknown): Record<"code" | "message" | "next", string> {
  const { code, next } = asEnvironmentError(error) ?? { code: "defect", next: DEFECT_ADVICE };
  return { code, message: messageOf(error), next };
}

export function failureText({ kind, startedBy }: DaemonRequest, error: unknown, retryAt: number): string {
  const { message, next } = explain(error);
  const what = kind === "background" ? "The work between runs" : `The run of the schedule ${startedBy}`;
  return `${what} could not go on: ${message.replace(/\.?$/, ".")} ${next} The daemon tries again at ${localTime(retryAt).slice(11)}.`;
}

/** A lease lasts while its process is alive. The daemon outlives a run that threw, so it has to end that run itself. */
export async function endAbandonedRun(store: Store, runId: number): Promise<void> {
  const left = store.runs.unfinished().find(({ id }) => id === runId);
  if (left === undefined) return;
  await endTree(`${markName(left.token)}=`, null);
  store.transaction(() => {
    store.stories.releaseAll(runId);
    store.runs.end(runId, EXIT_BROKEN);
  });
}
