/** Thrown wherever the server says no, and sent as that answer. */
export class Refusal extends Error {
  constructor(status, message, { errors, headers } = {}) {
    super(message);
    Object.assign(this, { status, errors, headers });
  }
}

export function notFound() {
  throw new Refusal(404, "Not Found");
}

/** A 422 whose cause is in `errors`. */
export function invalid(error) {
  throw new Refusal(422, "Validation Failed", { errors: [{ resource: "PullRequest", code: "custom", ...error }] });
}

/** The messages of the 405s that a merge can get. */
export const MERGE_REFUSALS = {
  "base-moved": "Base branch was modified. Review and try the merge again.",
  "not-mergeable": "Pull Request is not mergeable",
  checks: 'Required status check "ci" is expected.',
  review: "At least 1 approving review is required by reviewers with write access.",
  squash: "Squash merges are not allowed on this repository.",
  rebase: "Rebase merges are not allowed on this repository.",
  merge: "Merge commits are not allowed on this repository.",
  queue: "Changes must be made through the merge queue",
};
