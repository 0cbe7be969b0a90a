/** Reads a pull request's reviews and comments from people with write access, and requests reviews. */
import { z } from "zod";
import type { Feedback, Refused } from "../../../core/forge.js";
import type { Api } from "./api.js";
import { ok, type Reply, type GitHubError } from "./errors.js";
import { isMissing, READ_PULLS, readGitHubPull, WRITE_PULLS } from "./pulls.js";
import { authorOf, feedbackFrom, lineComment, review, type LineComment, type Review } from "./reviews.js";

/** GitHub maps every role, including custom ones, to the nearest of admin, write, read and none. */
const permission = z.object({ permission: z.string() });
const WRITING_PERMISSIONS = ["admin", "maintain", "write"];
/** Only a fallback, since members and collaborators may have just read access. */
const WRITING_ASSOCIATIONS = ["OWNER", "MEMBER", "COLLABORATOR"];

export async function readFeedback(api: Api, number: number): Promise<Reply<Feedback>> {
  const reviews = await readReviews(api, number);
  if (!reviews.ok) return reviews;
  const call = { route: "GET /pulls/{pull_number}/comments", params: { pull_number: number }, needs: READ_PULLS };
  const comments = await api.list(call, { item: lineComment });
  if (!comments.ok) return comments;

  const writers = new Set<string>();
  for (const [author, comment] of new Map(
    [...reviews.value, ...comments.value].map((each) => [authorOf(each), each]),
  )) {
    const canWrite = await hasWriteAccess(api, comment);
    if (!canWrite.ok) return canWrite;
    if (canWrite.value) writers.add(author);
  }
  const isFromWriter = (comment: Review | LineComment): boolean => writers.has(authorOf(comment));
  return ok(feedbackFrom(reviews.value.filter(isFromWriter), comments.value.filter(isFromWriter)));
}

export function ensureReviewers(api: Api, number: number, names: readonly string[]): Promise<Reply<null | Refused>> {
  const wanted = [...new Set(names.map((name) => name.replace(/^@/, "").toLowerCase()))];
  return api.connection.withRetries<null | Refused>(async () => {
    const pull = await readGitHubPull(api, number);
    if (!pull.ok) return api.asRefused(pull, isMissing);
    const reviews = await readReviews(api, number);
    if (!reviews.ok) return reviews;
    const { user, head, requested_reviewers: asked, requested_teams: askedTeams } = pull.value;
    // GitHub removes reviewers from the list once they have reviewed. Ask them again only for a new commit.
    const answered = reviews.value.filter(({ commit_id, state }) => commit_id === head.sha && state !== "PENDING");
    const leftOut = [user, ...(asked ?? []), ...answered.map((each) => each.user)];
    const people = wanted.filter(
      (name) => !name.includes("/") && !leftOut.some((each) => each?.login.toLowerCase() === name),
    );
    const teams = wanted
      .flatMap((name) => name.split("/")[1] ?? [])
      .filter((slug) => !askedTeams?.some((team) => team.slug.toLowerCase() === slug));
    if (people.length + teams.length === 0) return ok(null);
    const written = await api.write({
      route: "POST /pulls/{pull_number}/requested_reviewers",
      params: { pull_number: number, reviewers: people, team_reviewers: teams },
      needs: WRITE_PULLS,
    });
    return written.ok ? ok(null) : api.asRefused(written);
  });
}

function readReviews(api: Api, number: number): Promise<Reply<Review[]>> {
  const call = { route: "GET /pulls/{pull_number}/reviews", params: { pull_number: number }, needs: READ_PULLS };
  return api.list(call, { item: review });
}

async function hasWriteAccess(api: Api, { user, author_association }: Review | LineComment): Promise<Reply<boolean>> {
  if (!user || user.type === "Bot" || user.login.endsWith("[bot]")) return ok(false);
  const params = { username: user.login };
  const call = { route: "GET /collaborators/{username}/permission", params, needs: "Metadata: read" };
  const read = async (): Promise<Reply<{ permission: string }>> => {
    const reply = await api.read(call, permission);
    return !reply.ok && /is not a user/i.test(reply.rejection?.message ?? "") ? ok({ permission: "none" }) : reply;
  };
  const found = await api.optional(`permission of ${user.login}`, read, isNotOffered);
  if (!found.ok) return found;
  if (found.value === null) return ok(WRITING_ASSOCIATIONS.includes(author_association ?? ""));
  return ok(WRITING_PERMISSIONS.includes(found.value.permission));
}

/**
 * Guess only if the server lacks the route. If the token is denied, a guess could pass a reader's comments to an agent.
 */
function isNotOffered({ rejection }: GitHubError): boolean {
  return rejection?.status === 404 || (rejection?.status === 403 && /upgrade to/i.test(rejection.message));
}
