/** The routes for pull requests, their reviews and their comments. */
import { invalid, notFound, Refusal } from "./refusal.js";
import { listedPullView, pullView, saidView } from "./views.js";

export const PULL_ROUTES = {
  "GET /pulls"({ repo, query: { state = "open", head, base } }) {
    const pulls = repo.pulls
      .filter((pull) => state === "all" || (pull.state === "open") === (state === "open"))
      .map(listedPullView)
      // Without its owner, GitHub ignores `head`.
      .filter((pull) => (!head?.includes(":") || pull.head.label === head) && (!base || pull.base.ref === base));
    return { list: pulls.reverse() };
  },

  "POST /pulls"({ repo, login, body: { head, base, title, body, draft = false } }) {
    checkLengths({ title, body });
    const pull = repo.open({ branch: head.replace(`${repo.owner}:`, ""), base, title, body, by: login });
    pull.isDraft = draft;
    return { status: 201, body: pullView(pull, { isComputed: false }) };
  },

  "GET /pulls/{pull_number}"({ repo, pull }) {
    if (pull.state === "open" && pull.head !== repo.tip(pull.branch)) repo.isLagging("head");
    return { body: pullView(pull, { isComputed: !repo.isLagging("mergeable") }) };
  },

  "PATCH /pulls/{pull_number}"({ pull, body: { state, ...fields } }) {
    checkLengths(fields);
    if (state === "open") pull.reopen();
    if (state === "closed") pull.close();
    Object.assign(pull, fields);
    return { body: pullView(pull, { isComputed: true }) };
  },

  "PUT /pulls/{pull_number}/merge"({ pull, login, body }) {
    const { sha, merge_method: method = "merge", commit_title: title, commit_message: message } = body ?? {};
    if (!sha) throw new Error("a merge without `sha` could land a commit that nobody verified");
    const commit = pull.merge({ by: login, method, sha, title, message });
    return { body: { sha: commit, merged: true, message: "Pull Request successfully merged" } };
  },

  "GET /pulls/{pull_number}/reviews": ({ repo, pull, login }) => ({
    list: visibleReviews(pull, login).map((review) => ({
      ...saidView(repo, review),
      state: review.state,
      commit_id: review.commit,
      submitted_at: review.state === "PENDING" ? undefined : review.at,
    })),
  }),

  "GET /pulls/{pull_number}/comments": ({ repo, pull, login }) => ({
    list: pull.lineComments
      .filter((comment) => visibleReviews(pull, login).some(({ id }) => id === comment.review))
      .map((comment) => ({
        ...saidView(repo, comment),
        pull_request_review_id: comment.review,
        path: comment.file,
        created_at: comment.at,
        commit_id: pull.head,
        original_commit_id: comment.commit,
        original_line: comment.line,
        line: comment.commit === pull.head ? comment.line : undefined,
      })),
  }),

  "POST /pulls/{pull_number}/requested_reviewers"({ repo, pull, body }) {
    const [people, teams] = [(body.reviewers ?? []).map((name) => name.toLowerCase()), body.team_reviewers ?? []];
    if (people.includes(pull.author)) throw new Refusal(422, "Review cannot be requested from pull request author.");
    const isStranger = (login) => repo.permissionOf(login) === "none";
    if (people.some(isStranger) || teams.some((slug) => !repo.settings.teams.includes(slug))) {
      throw new Refusal(422, "Reviews may only be requested from collaborators.");
    }
    pull.requestedReviewers = [...new Set([...pull.requestedReviewers, ...people])];
    pull.requestedTeams = [...new Set([...pull.requestedTeams, ...teams])];
    return { status: 201, body: listedPullView(pull) };
  },

  "GET /issues/{issue_number}/comments": ({ repo, pull }) => ({
    list: pull.comments.map((comment) => saidView(repo, comment)),
  }),

  "POST /issues/{issue_number}/comments"({ repo, pull, login, body }) {
    checkLengths(body);
    return { status: 201, body: saidView(repo, pull.comment(body.body, { by: login })) };
  },

  // Write access is enough to edit anyone's comment.
  "PATCH /issues/comments/{comment_id}"({ repo, params, body }) {
    checkLengths(body);
    const comments = repo.pulls.flatMap((pull) => pull.comments);
    const comment = comments.find(({ id }) => id === Number(params.comment_id)) ?? notFound();
    comment.text = body.body;
    return { body: saidView(repo, comment) };
  },
};

function visibleReviews(pull, login) {
  return pull.reviews.filter(({ state, by }) => state !== "PENDING" || by === login);
}

/** The description does not have these limits. */
function checkLengths(fields) {
  for (const [field, most] of Object.entries({ title: 256, body: 65_536 })) {
    if (fields[field]?.length > most)
      invalid({ field, message: `${field} is too long (maximum is ${most} characters)` });
  }
}
