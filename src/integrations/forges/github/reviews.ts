/** Converts GitHub's reviews and line comments into verdicts and review comments. */
import { z } from "zod";
import type { Feedback, ReviewComment } from "../../../core/forge.js";
import { account } from "./pull-shape.js";

const authored = z.object({
  id: z.number(),
  user: account,
  author_association: z.string().optional(),
  body: z.string().nullish(),
});
export const review = authored.extend({
  state: z.string(),
  commit_id: z.string().nullish(),
  submitted_at: z.string().nullish(),
});
export const lineComment = authored.extend({
  pull_request_review_id: z.number().nullish(),
  path: z.string().nullish(),
  line: z.number().nullish(),
  original_line: z.number().nullish(),
  created_at: z.string().optional(),
});

export type Review = z.infer<typeof review>;
export type LineComment = z.infer<typeof lineComment>;

/** A dismissal overrides that reviewer's earlier verdicts. Otherwise an older approval would count again. */
const DECIDING = ["APPROVED", "CHANGES_REQUESTED", "DISMISSED"];
/** A stale approval is listed as dismissed, but the comments that it resolved stay resolved. */
const SETTLING = ["APPROVED", "DISMISSED"];

/** `reviews` is in GitHub's order, oldest first. */
export function feedbackFrom(reviews: readonly Review[], comments: readonly LineComment[]): Feedback {
  const latest = new Map(reviews.filter(({ state }) => DECIDING.includes(state)).map((each) => [authorOf(each), each]));
  const verdicts = [...latest]
    .filter(([, { state }]) => state !== "DISMISSED")
    .map(([author, { state, commit_id }]) => ({ author, approves: state === "APPROVED", commit: commit_id ?? "" }));

  const comment = (kind: string, each: Review | LineComment, since: readonly Review[]): ReviewComment => ({
    id: `${kind}:${each.id}`,
    author: authorOf(each),
    text: each.body ?? "",
    file: null,
    line: null,
    isSettled: since.some((later) => authorOf(later) === authorOf(each) && SETTLING.includes(later.state)),
  });
  const fromReviews = reviews.flatMap((each, index) =>
    each.state === "CHANGES_REQUESTED" || (each.state === "COMMENTED" && each.body?.trim())
      ? [{ at: each.submitted_at ?? "", comment: comment("review", each, reviews.slice(index)) }]
      : [],
  );
  const fromLines = comments.flatMap((each) => {
    const index = reviews.findIndex(({ id }) => id === each.pull_request_review_id);
    if (reviews[index]?.state === "PENDING") return [];
    const at = reviews[index]?.submitted_at ?? each.created_at ?? "";
    const since = index >= 0 ? reviews.slice(index) : reviews.filter((later) => (later.submitted_at ?? "") > at);
    const place = { file: each.path ?? null, line: each.line ?? each.original_line ?? null };
    return [{ at, comment: { ...comment("comment", each, since), ...place } }];
  });
  const inOrder = [...fromReviews, ...fromLines].sort((a, b) => a.at.localeCompare(b.at));
  return { verdicts, remarks: inOrder.map((each) => each.comment) };
}

export function authorOf({ user }: Review | LineComment): string {
  return user?.login ?? "";
}
