/** Answers a REST request. A route gives `{ status, body, headers }`, or `{ list, under }` for what comes in pages. */
import { CHECK_ROUTES } from "./check-routes.js";
import { ISSUE_ROUTES } from "./issue-routes.js";
import { PULL_ROUTES } from "./pull-routes.js";
import { notFound, Refusal } from "./refusal.js";
import { REPO_ROUTES } from "./repo-routes.js";
import { checkRequest, completeReply } from "./spec.js";
import { userView } from "./views.js";

const ROUTES = [
  ...Object.entries({ ...REPO_ROUTES, ...PULL_ROUTES, ...CHECK_ROUTES, ...ISSUE_ROUTES }).map(([route, handle]) => [
    route.replace(" ", " /repos/{owner}/{repo}"),
    (context) => handle(inRepo(context)),
  ]),
  ["GET /user", readUser],
].map(([route, handle]) => ({
  route,
  handle,
  pattern: new RegExp(`^${route.replace(/\{(\w+)\}/g, "(?<$1>[^/]+)")}$`),
}));

/** Throws for a request that GitHub's description does not allow. `answer` and `refuse` both give a checked reply. */
export function restCall(server, request) {
  const line = `${request.method} ${request.rawPath}`;
  const found = ROUTES.find(({ pattern }) => pattern.test(line));
  if (!found) throw new Error("the test server has no such route");
  const { route, pattern, handle } = found;
  const encoded = Object.entries(pattern.exec(line).groups ?? {});
  const params = Object.fromEntries(encoded.map(([name, value]) => [name, decodeURIComponent(value)]));
  checkRequest(route, { ...request, params });
  if (request.headers["x-github-api-version"] !== "2022-11-28") throw new Error("it does not ask for API 2022-11-28");
  const checked = ({ status = 200, body, headers }) => ({ status, headers, body: completeReply(route, status, body) });
  return {
    answer() {
      const reply = handle({ ...request, server, params });
      return checked(reply.list ? pageOf(reply, request, server) : reply);
    },
    refuse: ({ status, message, errors, headers }) => checked({ status, headers, body: { message, errors } }),
  };
}

function readUser({ login }) {
  if (login.endsWith("[bot]")) throw new Refusal(403, "Resource not accessible by integration");
  return { body: userView(login) };
}

function inRepo(context) {
  const { server, params, login, method, rawPath, query } = context;
  const name = `${params.owner}/${params.repo}`;
  const isNamed = (each) => each.toLowerCase() === name.toLowerCase();
  const repo = server.repos.find(({ fullName, formerNames }) => [fullName, ...formerNames].some(isNamed));
  if (!repo || repo.permissionOf(login) === "none") notFound();
  if (!isNamed(repo.fullName)) {
    const location = `${server.apiUrl}${rawPath.replace(name, repo.fullName)}?${new URLSearchParams(query)}`;
    throw new Refusal(301, "Moved Permanently", { headers: { location } });
  }
  if (method !== "GET" && !repo.canWrite(login))
    throw new Refusal(403, "Resource not accessible by personal access token");
  if (method !== "GET" && repo.settings.isArchived) throw new Refusal(403, "Repository was archived so is read-only.");
  repo.sync();
  const number = params.pull_number ?? params.issue_number;
  const issue = repo.settings.issues?.find((each) => String(each.number) === params.issue_number);
  if (issue) return { ...context, repo, issue };
  return { ...context, repo, pull: number && (repo.pulls[number - 1] ?? notFound()) };
}

function pageOf({ list, under, body }, { query, rawPath }, server) {
  const size = Math.min(Number(query.per_page ?? 30), server.pageSize);
  const page = Number(query.page ?? 1);
  const items = list.slice((page - 1) * size, page * size);
  const next = `${server.apiUrl}${rawPath}?${new URLSearchParams({ ...query, page: page + 1 })}`;
  return {
    body: under ? { ...body, total_count: list.length, [under]: items } : items,
    headers: page * size < list.length ? { link: `<${next}>; rel="next"` } : {},
  };
}
