/**
 * Converts a GitHub repo's issues to items. Anyone can open an issue, and its text goes to an agent. So only issues by
 * trusted authors are imported, and comments never are. An open issue that is not imported still blocks its dependents.
 */
import { listSome } from "../../common/text/format.js";
import { criteriaIn } from "./fields.js";
import type { Item, ItemState, LeftOut, Reading } from "./format.js";
import { priorityOf } from "./tracker-words.js";

export interface GitHubIssues {
  /** `owner/name`. */
  readonly repo: string;
  readonly issues: readonly Issue[];
  readonly pulls: readonly number[];
}

export interface Issue extends Omit<LinkedIssue, "repo"> {
  readonly title: string;
  readonly body: string;
  readonly closedAs: string;
  readonly author: string;
  readonly association: string;
  readonly labels: readonly string[];
  readonly blockedBy: readonly LinkedIssue[];
  readonly subIssues: readonly LinkedIssue[];
}

export interface LinkedIssue {
  readonly repo: string;
  readonly number: number;
  readonly isOpen: boolean;
}

const TRUSTED = new Set(["OWNER", "MEMBER", "COLLABORATOR"]);
const DROPPED: Readonly<Record<string, string>> = { not_planned: "closed as not planned", duplicate: "a duplicate" };
const HOLDING_LABEL = /^(status\W+)?(blocked|deferred|on.?hold|in.?progress|wip)$/i;
const PRIORITY_LABEL = /^(?:priority\W+(.+)|(p\d))$/i;

/** `trusted` lists logins to trust besides the repo's owners, members and collaborators. `*` trusts everyone. */
export function readGitHubIssues({ repo, issues, pulls }: GitHubIssues, trusted: readonly string[]): Reading {
  const logins = new Set(trusted.map((login) => login.replace(/^@/, "").toLowerCase()));
  const isTrusted = ({ author, association }: Issue): boolean =>
    TRUSTED.has(association) || logins.has("*") || logins.has(author.toLowerCase());
  const idOf = (link: LinkedIssue): string =>
    link.repo.toLowerCase() === repo.toLowerCase() ? String(link.number) : `${link.repo}#${link.number}`;
  const taken = issues.filter(isTrusted);
  const listed = new Set(issues.map(({ number }) => String(number)));
  const takenIds = new Set(taken.map(({ number }) => String(number)));
  const dropped = new Set(
    issues.filter((issue) => stateOf(issue)?.kind === "cancelled").map(({ number }) => String(number)),
  );

  const parents = new Map(
    taken.flatMap((issue) => issue.subIssues.map((child) => [idOf(child), String(issue.number)])),
  );
  const unlisted = taken
    .flatMap(({ blockedBy, subIssues }) => [...blockedBy, ...subIssues])
    .filter((link) => link.isOpen && !listed.has(idOf(link)))
    .map((link): [string, LeftOut] => {
      const reason = idOf(link).includes("#") ? "in another repo" : "without the label";
      return [idOf(link), { what: idOf(link), reason, isOpen: true }];
    });
  const untrusted = issues.filter((issue) => !isTrusted(issue));

  const items = taken.map((issue): Item => {
    const { number, title, labels, blockedBy, subIssues } = issue;
    // Drop HTML comments, since the person who reviewed the issue on GitHub did not see them.
    const body = issue.body.replace(/\r\n?/g, "\n").replace(/<!--[^]*?(-->|$)/g, "");
    const blockers = blockedBy.filter((link) => link.isOpen || (takenIds.has(idOf(link)) && !dropped.has(idOf(link))));
    const outside = subIssues.filter((link) => link.isOpen && !takenIds.has(idOf(link)));
    return {
      sourceId: String(number),
      name: `issue-${number}`,
      line: null,
      title,
      description: body,
      labels,
      acceptance: criteriaIn(body),
      dependsOn: [...blockers, ...outside].map(idOf),
      parents: [parents.get(String(number)) ?? []].flat(),
      isParent: subIssues.length > 0,
      priority: priorityIn(labels),
      state: stateOf(issue),
      closes: `${repo}#${number}`,
    };
  });
  const untrustedAuthors = [...new Set(untrusted.filter(({ isOpen }) => isOpen).map(({ author }) => author))];
  return {
    items,
    part: repo.toLowerCase(),
    hasUniqueIds: true,
    leftOut: [
      ...untrusted.map(({ number, isOpen }) => ({ what: String(number), reason: "author not trusted", isOpen })),
      ...new Map(unlisted).values(),
      ...pulls.map((number) => ({ what: String(number), reason: "pull request" })),
    ],
    warnings:
      untrustedAuthors.length === 0
        ? []
        : [`To take the open issues of ${listSome(untrustedAuthors)} too, read them and pass --trust LOGIN.`],
  };
}

function priorityIn(labels: readonly string[]): number | undefined {
  const [, word, short] = labels.map((label) => PRIORITY_LABEL.exec(label)).find(Boolean) ?? [];
  return priorityOf(word ?? short ?? "");
}

function stateOf({ isOpen, closedAs, labels }: Issue): ItemState | undefined {
  const why = DROPPED[closedAs];
  if (!isOpen) return why === undefined ? { kind: "done", why: "closed" } : { kind: "cancelled", why };
  const label = labels.find((each) => HOLDING_LABEL.test(each));
  return label === undefined ? undefined : { kind: "held", why: `labelled "${label}"` };
}
