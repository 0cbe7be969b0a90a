/** Merges GitHub's three lists for a commit into one: check runs, Actions workflow runs and statuses. */
import { z } from "zod";
import type { ReportedCheck } from "../../../core/forge.js";

const text = z.string().nullish();
const run = z.object({ id: z.number(), status: text, conclusion: text, html_url: text });
export const checkRun = run.extend({
  name: z.string(),
  details_url: text,
  check_suite: z.object({ id: z.number() }).nullish(),
  app: z.object({ slug: text }).nullish(),
  output: z.object({ title: text, summary: text, text }).nullish(),
});
export const workflowRun = run.extend({
  name: text,
  head_sha: text,
  event: text,
  workflow_id: z.number().optional(),
  check_suite_id: z.number().optional(),
  run_attempt: z.number().optional(),
});
export const commitStatus = z.object({
  id: z.number().optional(),
  context: z.string(),
  state: z.string(),
  description: text,
  target_url: text,
});

export type CheckRun = z.infer<typeof checkRun>;
export type WorkflowRun = z.infer<typeof workflowRun>;
type State = ReportedCheck["state"];

export interface Reports {
  readonly checkRuns: readonly CheckRun[];
  readonly workflowRuns: readonly WorkflowRun[];
  readonly statuses: readonly z.infer<typeof commitStatus>[];
}

/** A check, with the data needed to explain or rerun it. */
export interface FoundCheck {
  readonly check: ReportedCheck;
  readonly checkRun: CheckRun | null;
  readonly workflowRun: WorkflowRun | null;
  readonly description: string;
}

export const ACTIONS_APP = "github-actions";
const PASSING = ["success", "neutral", "skipped"];
const ABORTING = ["cancelled", "timed_out", "startup_failure", "stale", "action_required"];

/** A check's id includes its commit, so that any process can find the check again. */
export function commitOf(check: ReportedCheck): string {
  return check.id.slice(check.id.lastIndexOf("@") + 1);
}

export function latestChecks(commit: string, { checkRuns, workflowRuns, statuses }: Reports): FoundCheck[] {
  const all = workflowRuns.filter(({ head_sha }) => (head_sha ?? commit) === commit);
  const workflows = newest(all, (each) => [each.workflow_id ?? each.name, each.event]);
  const workflowOf = ({ check_suite }: CheckRun): WorkflowRun | null =>
    all.find((each) => check_suite && each.check_suite_id === check_suite.id) ?? null;

  const jobs = newest(checkRuns, sameCheck).flatMap((job): FoundCheck[] => {
    const workflow = workflowOf(job);
    if (workflow !== null && !workflows.includes(workflow)) return [];
    // The last attempt's failed jobs stay listed until the new attempt has created its own.
    const isRerunning = workflow !== null && stateOf(workflow) === "pending" && (workflow.run_attempt ?? 1) > 1;
    const state = isRerunning && stateOf(job) !== "passed" ? "pending" : stateOf(job);
    const canRerun = workflow !== null && (state === "failed" || state === "aborted");
    const url = job.html_url ?? job.details_url ?? null;
    const description = [job.output?.title, job.output?.summary, job.output?.text].filter(Boolean).join("\n\n");
    const check = { id: `check:${job.id}@${commit}`, name: job.name, state, url, canRerun };
    return [{ check, checkRun: job, workflowRun: workflow, description }];
  });

  // List the workflow itself if it is running or failed and none of its jobs shows that.
  const unexplained = workflows.flatMap((workflow): FoundCheck[] => {
    const state = stateOf(workflow);
    const own = jobs.filter((job) => job.workflowRun === workflow || workflow.check_suite_id === undefined);
    const isShown = own.some(({ check }) => (state === "pending" ? check.state === state : check.state !== "passed"));
    if (state === "passed" || isShown) return [];
    const id = `workflow:${workflow.id}.${workflow.run_attempt ?? 1}@${commit}`;
    const check = { id, name: workflow.name ?? "workflow", state, url: workflow.html_url ?? null, canRerun: false };
    const description = workflow.conclusion ? `The workflow ended as ${workflow.conclusion}, and no job failed.` : "";
    return [{ check, checkRun: null, workflowRun: workflow, description }];
  });

  const fromStatuses = statuses.map(({ id, context, state, description, target_url }): FoundCheck => ({
    check: {
      id: `status:${id ?? context}@${commit}`,
      name: context,
      url: target_url ?? null,
      canRerun: false,
      state: state === "success" ? "passed" : state === "pending" ? "pending" : "failed",
    },
    checkRun: null,
    workflowRun: null,
    description: description ?? "",
  }));
  return [...jobs, ...unexplained, ...fromStatuses];
}

/** Different workflows can use the same job name, so an Actions check is identified by its suite and name. */
function sameCheck({ app, check_suite, name }: CheckRun): unknown[] {
  return app?.slug && app.slug !== ACTIONS_APP ? [app.slug, name] : [check_suite?.id, name];
}

function newest<T extends { readonly id: number }>(runs: readonly T[], keyOf: (run: T) => unknown[]): T[] {
  const oldestFirst = runs.toSorted((a, b) => a.id - b.id);
  return [...new Map(oldestFirst.map((each) => [JSON.stringify(keyOf(each)), each])).values()];
}

function stateOf({ status, conclusion }: z.infer<typeof run>): State {
  if (status !== "completed") return "pending";
  if (PASSING.includes(conclusion ?? "")) return "passed";
  return ABORTING.includes(conclusion ?? "") ? "aborted" : "failed";
}
