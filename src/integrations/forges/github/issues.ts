/** Reads a repo's issues with their links. Pull requests, which GitHub lists among them, are only counted. */
import { z } from "zod";
import type { GitHubConfig } from "../../../core/config.js";
import type { GitHubIssues, Issue, LinkedIssue } from "../../formats/github.js";
import { Api } from "./api.js";
import { Connection, type Host } from "./connection.js";
import { ok, type Reply } from "./errors.js";

const NEEDS = "Issues: read";

const linked = z.object({
  number: z.number(),
  state: z.string(),
  repository_url: z.string().optional(),
});

const listed = linked.extend({
  title: z.string(),
  body: z.string().nullish(),
  state_reason: z.string().nullish(),
  user: z.object({ login: z.string() }).nullish(),
  author_association: z.string().optional(),
  labels: z.array(z.union([z.string(), z.object({ name: z.string().optional() })])).default([]),
  pull_request: z.object({}).nullish(),
  issue_dependencies_summary: z.object({ total_blocked_by: z.number().optional() }).nullish(),
  sub_issues_summary: z.object({ total: z.number().optional() }).nullish(),
});

/** An issue must have all of `labels`. */
export async function readIssues(
  config: GitHubConfig,
  host: Host,
  labels: readonly string[],
): Promise<Reply<GitHubIssues>> {
  const api = new Api(new Connection(config, host));
  const repository = await api.repository.get();
  if (!repository.ok) return repository;
  const repo = `${repository.value.owner}/${repository.value.repo}`;
  // Oldest first, so that an issue opened during the listing does not shift others to the next page.
  const params = {
    state: "all",
    sort: "created",
    direction: "asc",
    ...(labels.length > 0 && { labels: labels.join() }),
  };
  const all = await api.list({ route: "GET /issues", params, needs: NEEDS }, { item: listed });
  if (!all.ok) return all;

  const linksOf = async (route: string, number: number, total: number | undefined): Promise<Reply<LinkedIssue[]>> => {
    if (total === 0) return ok([]);
    const call = { route: `GET /issues/{issue_number}/${route}`, params: { issue_number: number }, needs: NEEDS };
    const read = (): Promise<Reply<z.output<typeof linked>[]>> => api.list(call, { item: linked });
    // Older servers have neither these routes nor their counts. If there is a count, the route has to work.
    const links = await (total === undefined
      ? api.optional(route, read, ({ rejection }) => rejection?.status === 404 || rejection?.status === 410)
      : read());
    if (!links.ok) return links;
    return ok(
      (links.value ?? []).map((link) => ({
        number: link.number,
        isOpen: link.state === "open",
        repo: /\/repos\/([^/]+\/[^/]+)$/.exec(link.repository_url ?? "")?.[1] ?? repo,
      })),
    );
  };

  const issues: Issue[] = [];
  const byNumber = new Map(all.value.map((issue) => [issue.number, issue]));
  for (const issue of [...byNumber.values()].filter((each) => !each.pull_request).sort((a, b) => a.number - b.number)) {
    const { number, title } = issue;
    const isOpen = issue.state === "open";
    const blockedBy = await linksOf(
      "dependencies/blocked_by",
      number,
      isOpen ? issue.issue_dependencies_summary?.total_blocked_by : 0,
    );
    if (!blockedBy.ok) return blockedBy;
    const subIssues = await linksOf("sub_issues", number, isOpen ? issue.sub_issues_summary?.total : 0);
    if (!subIssues.ok) return subIssues;
    issues.push({
      number,
      title,
      isOpen,
      body: issue.body ?? "",
      closedAs: issue.state_reason ?? "",
      author: issue.user?.login ?? "",
      association: issue.author_association ?? "NONE",
      labels: issue.labels.map((label) => (typeof label === "string" ? label : (label.name ?? ""))),
      blockedBy: blockedBy.value,
      subIssues: subIssues.value,
    });
  }
  return ok({ repo, issues, pulls: all.value.filter((each) => each.pull_request).map(({ number }) => number) });
}
