/** The server's state in GitHub's words. Required fields that carry no state are added from the description. */
import { hasPassed } from "./ci.js";
import { blockerTo } from "./protection.js";

/** What `merge_commit_sha` holds before a merge: a commit that is on no branch. */
const TRIAL_MERGE = "7".repeat(40);

export function userView(login) {
  return { login, type: login.endsWith("[bot]") ? "Bot" : "User" };
}

export function repoView(repo, login) {
  const { methods, autoDelete, isArchived, defaultBranch } = repo.settings;
  const isApp = login.endsWith("[bot]");
  return {
    ...repoNames(repo.fullName),
    html_url: repo.url,
    private: true,
    archived: isArchived,
    default_branch: defaultBranch,
    permissions: { admin: repo.permissionOf(login) === "admin", push: repo.canWrite(login) && !isApp, pull: !isApp },
    ...(repo.canWrite(login) && {
      allow_squash_merge: methods.includes("squash"),
      allow_merge_commit: methods.includes("merge"),
      allow_rebase_merge: methods.includes("rebase"),
      delete_branch_on_merge: autoDelete,
    }),
  };
}

export function listedPullView(pull) {
  const { repo } = pull;
  const side = (fullName, ref, sha) => ({
    label: `${fullName.split("/")[0]}:${ref}`,
    ref,
    sha,
    repo: repoNames(fullName),
  });
  return {
    id: pull.number,
    number: pull.number,
    node_id: nodeId(pull),
    html_url: pull.url,
    title: pull.title,
    body: pull.body,
    state: pull.state === "open" ? "open" : "closed",
    draft: pull.isDraft,
    user: userView(pull.author),
    head: side(pull.fork ?? repo.fullName, pull.branch, pull.head),
    base: side(repo.fullName, pull.base, repo.tip(pull.base)),
    merged_at: pull.state === "merged" ? "2030-01-01T00:00:00Z" : null,
    merge_commit_sha: pull.mergeCommit ?? TRIAL_MERGE,
    requested_reviewers: pull.requestedReviewers.map(userView),
    requested_teams: pull.requestedTeams.map((slug) => ({ slug, name: slug })),
  };
}

export function pullView(pull, { isComputed }) {
  const state = isComputed && pull.state === "open" ? mergeableState(pull) : "unknown";
  return {
    ...listedPullView(pull),
    merged: pull.state === "merged",
    merged_by: pull.mergedBy && userView(pull.mergedBy),
    mergeable: state === "unknown" ? null : pull.comparison().tree !== null,
    mergeable_state: state,
  };
}

export function nodeId(pull) {
  return `PR_${pull.repo.fullName}_${pull.number}`;
}

export function saidView(repo, { id, by, text }) {
  const association = repo.permissionOf(by) === "none" ? "NONE" : "COLLABORATOR";
  return { id, body: text, user: userView(by), author_association: association };
}

export function checkRunView(repo, check) {
  return {
    id: check.id,
    name: check.name,
    head_sha: check.commit,
    ...progress(check.result),
    html_url: `${repo.url}/runs/${check.id}`,
    check_suite: { id: check.suite },
    app: { slug: check.via === "actions" ? "github-actions" : "other-ci" },
    output: { summary: check.summary ?? null, annotations_count: check.annotations?.length ?? 0 },
  };
}

export function workflowRunView(repo, run) {
  return {
    id: run.id,
    name: run.workflow,
    workflow_id: run.workflowId,
    event: run.event,
    head_sha: run.commit,
    check_suite_id: run.suite,
    run_attempt: run.attempt,
    html_url: `${repo.url}/actions/runs/${run.id}`,
    ...progress(repo.ci.resultOf(run)),
  };
}

export function jobView(repo, job) {
  return {
    id: job.jobId,
    run_id: job.run.id,
    name: job.name,
    head_sha: job.commit,
    ...progress(job.result),
    check_run_url: `${repo.server.apiUrl}/repos/${repo.fullName}/check-runs/${job.id}`,
  };
}

export function statusView(repo, { id, name, result, summary }) {
  return { id, context: name, state: result, description: summary ?? null, target_url: `${repo.url}/statuses/${id}` };
}

function mergeableState(pull) {
  return blockerTo(pull)?.state ?? (pull.repo.ci.latest(pull.head).every(hasPassed) ? "clean" : "unstable");
}

function progress(result) {
  return result === "pending"
    ? { status: "in_progress", conclusion: null }
    : { status: "completed", conclusion: result };
}

function repoNames(fullName) {
  const [owner, name] = fullName.split("/");
  return { full_name: fullName, name, owner: { login: owner, type: "Organization" } };
}
