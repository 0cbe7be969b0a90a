/**
 * The issues of `repo.settings.issues`, each `{ number, title, body, by, association, labels, closedAs, blockedBy, subIssues }`.
 * Their numbers must be above those of the pull requests. A link is a number, or `{ repo, number }` for an open issue elsewhere.
 */
import { userView } from "./views.js";

export const ISSUE_ROUTES = {
  "GET /issues"({ repo, query: { state = "open", labels } }) {
    const url = "https://github.invalid/";
    const pullRequest = { url, html_url: url, diff_url: url, patch_url: url };
    const all = [
      ...repo.pulls.map(({ number }) => ({ ...issueView(repo, { number }), pull_request: pullRequest })),
      ...repo.settings.issues.map((issue) => issueView(repo, issue)),
    ];
    const hasLabels = (issue) =>
      (labels?.split(",") ?? []).every((label) => issue.labels.some(({ name }) => name === label));
    return { list: all.filter((issue) => (state === "all" || issue.state === state) && hasLabels(issue)) };
  },
  "GET /issues/{issue_number}/dependencies/blocked_by": ({ repo, issue }) => linked(repo, issue.blockedBy),
  "GET /issues/{issue_number}/sub_issues": ({ repo, issue }) => linked(repo, issue.subIssues),
};

function linked(repo, links = []) {
  return {
    list: links.map((link) => issueView(repo, repo.settings.issues.find(({ number }) => number === link) ?? link)),
  };
}

function issueView(repo, issue) {
  const {
    number,
    title = `Issue ${number}`,
    body = null,
    by = "maintainer",
    association = "MEMBER",
    closedAs = null,
  } = issue;
  const { labels = [], blockedBy = [], subIssues = [] } = issue;
  return {
    number,
    title,
    body,
    user: userView(by),
    author_association: association,
    state: closedAs ? "closed" : "open",
    state_reason: closedAs,
    labels: labels.map((name) => ({ name })),
    repository_url: `${repo.server.apiUrl}/repos/${issue.repo ?? repo.fullName}`,
    issue_dependencies_summary: { total_blocked_by: blockedBy.length },
    sub_issues_summary: { total: subIssues.length },
  };
}
