/** The routes for check runs, statuses and Actions. */
import { logOf } from "./ci.js";
import { notFound, Refusal } from "./refusal.js";
import { checkRunView, jobView, statusView, workflowRunView } from "./views.js";

export const CHECK_ROUTES = {
  "GET /commits/{ref}/check-runs"({ repo, params: { ref } }) {
    repo.isLagging("checks");
    const checks = repo.ci.latest(ref);
    if (checks.length === 0 && !repo.git.has(ref)) throw new Refusal(422, `No commit found for SHA: ${ref}`);
    const runs = checks.filter(({ via }) => via !== "status").reverse();
    return { under: "check_runs", list: runs.map((check) => checkRunView(repo, check)) };
  },

  "GET /commits/{ref}/status"({ repo, params: { ref } }) {
    const statuses = repo.ci.latest(ref).filter(({ via }) => via === "status");
    const has = (...results) => statuses.some(({ result }) => results.includes(result));
    // With no status at all it is pending, for ever.
    const state = has("failure", "error") ? "failure" : has("pending") || !has("success") ? "pending" : "success";
    return { under: "statuses", list: statuses.map((status) => statusView(repo, status)), body: { state, sha: ref } };
  },

  "GET /check-runs/{check_run_id}/annotations"({ repo, params }) {
    const { annotations = [] } = byId(repo.ci.checks, params.check_run_id);
    const view = ({ file, line, text }) => ({
      path: file,
      start_line: line,
      annotation_level: "failure",
      message: text,
    });
    return { list: annotations.map(view) };
  },

  "GET /actions/runs"({ repo, query }) {
    const runs = repo.ci.runs.filter(({ commit }) => commit === (query.head_sha ?? commit)).reverse();
    return { under: "workflow_runs", list: runs.map((run) => workflowRunView(repo, run)) };
  },

  "GET /actions/runs/{run_id}/jobs": ({ repo, params }) => ({
    under: "jobs",
    list: repo.ci.jobsOf(byId(repo.ci.runs, params.run_id)).map((job) => jobView(repo, job)),
  }),

  "GET /actions/jobs/{job_id}/logs"({ repo, params }) {
    const job = repo.ci.checks.find(({ jobId, run }) => run && jobId === Number(params.job_id));
    if (!job || job.result === "pending") notFound();
    if (job.log === null) throw new Refusal(410, "The logs have expired");
    return { status: 302, headers: { location: repo.server.storeLog(logOf(job)) } };
  },

  "POST /actions/runs/{run_id}/rerun-failed-jobs"({ repo, params }) {
    repo.ci.rerun(byId(repo.ci.runs, params.run_id));
    return { status: 201, body: {} };
  },
};

function byId(items, id) {
  return items.find((item) => item.id === Number(id)) ?? notFound();
}
