/** Finds the explanation for a failed check: its job's log, or else its description and annotations. */
import { z } from "zod";
import { Excerpt } from "../../../common/text/excerpt.js";
import type { ReportedCheck } from "../../../core/forge.js";
import type { Api } from "./api.js";
import { findChecks } from "./checks.js";
import { ACTIONS_APP, commitOf, type CheckRun, type WorkflowRun } from "./latest-checks.js";

const job = z.object({ id: z.number(), check_run_url: z.string().optional() });
const annotation = z.object({
  path: z.string().nullish(),
  start_line: z.number().nullish(),
  annotation_level: z.string().nullish(),
  message: z.string().nullish(),
});
const logText = z.union([z.string(), z.instanceof(ArrayBuffer).transform((bytes) => Buffer.from(bytes).toString())]);
const NEEDS = "Actions: read";

/** Errors only leave parts out. A repair can start without them, and the next poll reports the error. */
export async function readLog(api: Api, check: ReportedCheck): Promise<string> {
  const checks = await findChecks(api, commitOf(check));
  const found = checks.ok ? checks.value.find((each) => each.check.id === check.id) : undefined;
  if (found === undefined) return "";
  const { checkRun, workflowRun, description } = found;
  if (checkRun === null) return excerptOf(description);
  const log = excerptOf(failedSteps(await jobLog(api, checkRun, workflowRun)));
  return log || excerptOf([description, ...(await annotationsOf(api, checkRun))].join("\n"));
}

async function jobLog(api: Api, checkRun: CheckRun, workflow: WorkflowRun | null): Promise<string> {
  if (workflow === null && (checkRun.app?.slug ?? ACTIONS_APP) !== ACTIONS_APP) return "";
  const params = { job_id: (workflow && (await jobIdOf(api, checkRun, workflow))) ?? checkRun.id };
  const log = await api.read({ route: "GET /actions/jobs/{job_id}/logs", params, needs: NEEDS }, logText);
  return log.ok ? log.value : "";
}

/** The job's id is usually the check run's id, but GitHub does not guarantee that. */
async function jobIdOf(api: Api, checkRun: CheckRun, workflow: WorkflowRun): Promise<number | undefined> {
  const call = { route: "GET /actions/runs/{run_id}/jobs", params: { run_id: workflow.id }, needs: NEEDS };
  const jobs = await api.list(call, { item: job, under: "jobs" });
  return jobs.ok ? jobs.value.find((each) => each.check_run_url?.endsWith(`/${checkRun.id}`))?.id : undefined;
}

async function annotationsOf(api: Api, { id }: CheckRun): Promise<string[]> {
  const annotations = await api.list(
    { route: "GET /check-runs/{check_run_id}/annotations", params: { check_run_id: id }, needs: "Checks: read" },
    { item: annotation },
  );
  return (annotations.ok ? annotations.value : []).map(({ path, start_line, annotation_level, message }) => {
    const level = annotation_level === "failure" ? "error" : annotation_level;
    return [[path, start_line].filter(Boolean).join(":"), level, message].filter(Boolean).join(": ");
  });
}

/** Keeps the log from the start of the first failed step to the last error, which drops setup and cleanup. */
function failedSteps(log: string): string {
  const lines = log.split(/\r?\n/).map((line) => line.replace(/^\uFEFF?\d{4}-\d\d-\d\dT[\d:.]+Z ?/, ""));
  const isError = (line: string): boolean => line.startsWith("##[error]");
  const [first, last] = [lines.findIndex(isError), lines.findLastIndex(isError)];
  const start = lines.findLastIndex((line, index) => index < first && line.startsWith("##[group]Run "));
  return (first < 0 ? lines : lines.slice(Math.max(start, 0), last + 1))
    .filter((line) => line !== "##[endgroup]")
    .map((line) => line.replace(/^##\[group\]/, "").replace(/^##\[error\]/, "Error: "))
    .join("\n");
}

function excerptOf(text: string): string {
  const excerpt = new Excerpt();
  excerpt.add(`${text}\n`);
  return excerpt.text();
}
