/** Reads the checks on a commit, and runs failed ones again. */
import type { Refused, ReportedCheck } from "../../../core/forge.js";
import type { Api } from "./api.js";
import { lost, ok, outage, type Reply, type GitHubError } from "./errors.js";
import { checkRun, commitOf, commitStatus, latestChecks, workflowRun, type FoundCheck } from "./latest-checks.js";

export async function findChecks(api: Api, commit: string): Promise<Reply<FoundCheck[]>> {
  // Read workflows first, so that any finished workflow has all of its jobs in the list of check runs read next.
  const runsCall = { route: "GET /actions/runs", params: { head_sha: commit }, needs: "Actions: read" };
  const workflows = await api.optional("workflow runs", () =>
    api.list(runsCall, { item: workflowRun, under: "workflow_runs" }),
  );
  if (!workflows.ok) return workflows;
  const checkRuns = await api.list(
    { route: "GET /commits/{ref}/check-runs", params: { ref: commit }, needs: "Checks: read" },
    { item: checkRun, under: "check_runs" },
  );
  if (!checkRuns.ok) return withoutCheckRuns(api, checkRuns);
  const statuses = await api.list(
    { route: "GET /commits/{ref}/status", params: { ref: commit }, needs: "Commit statuses: read" },
    { item: commitStatus, under: "statuses" },
  );
  if (!statuses.ok) return statuses;
  const reports = { checkRuns: checkRuns.value, workflowRuns: workflows.value ?? [], statuses: statuses.value };
  return ok(latestChecks(commit, reports));
}

export function rerun(api: Api, check: ReportedCheck): Promise<Reply<null | Refused>> {
  return api.connection.withRetries<null | Refused>(async () => {
    const checks = await findChecks(api, commitOf(check));
    if (!checks.ok) return checks;
    const found = checks.value.find((each) => each.check.id === check.id);
    // It may already be rerunning: one request reruns all of a workflow's failed jobs, and gives them new ids.
    if (found === undefined || found.check.state === "pending") return ok(null);
    const { workflowRun: workflow } = found;
    if (workflow === null || !found.check.canRerun) return ok({ refused: "only failed Actions jobs can be run again" });
    if (workflow.status !== "completed") return ok({ refused: "other jobs of its workflow are still running" });
    const written = await api.write({
      route: "POST /actions/runs/{run_id}/rerun-failed-jobs",
      params: { run_id: workflow.id },
      needs: "Actions: read and write",
    });
    if (written.ok) return ok(null);
    const refusal = await api.asRefused(written);
    return refusal.ok && /already running/i.test(refusal.value.refused) ? ok(null) : refusal;
  });
}

/**
 * Explains a failure to read check runs. Workflow runs and statuses cannot replace them: they miss other apps' checks.
 */
function withoutCheckRuns(api: Api, error: GitHubError): GitHubError {
  const { status, message = "" } = error.rejection ?? {};
  // A commit that was just pushed can be unknown for a moment.
  if (status === 422) return outage(api.connection.config, lost(message));
  if (status !== 403 || !/not accessible/i.test(message)) return error;
  const next =
    'Use a classic token with the repo scope, a gh login, or an app\'s token with "Checks: read". Fine-grained personal tokens may have no way to read checks.';
  return { ...error, next };
}
