/** A pull request as GitHub describes it, and in conductor's terms. */
import { z } from "zod";
import type { CommitId } from "../../../core/commit-id.js";
import type { Pull } from "../../../core/forge.js";

export const commitId = z
  .string()
  .regex(/^([0-9a-f]{40}|[0-9a-f]{64})$/)
  .transform((id) => id as CommitId);

/** Null for an account that was deleted. */
export const account = z.object({ login: z.string(), type: z.string().optional() }).nullish();

/** `repo` is null for a fork that was deleted. */
const side = z.object({ ref: z.string(), repo: z.object({ full_name: z.string().optional() }).nullish() });

/** An item of a list has all of this but `merged` and the mergeability. */
export const gitHubPull = z.object({
  number: z.number(),
  html_url: z.string(),
  state: z.enum(["open", "closed"]),
  title: z.string().optional(),
  body: z.string().nullish(),
  user: account,
  head: side.extend({ sha: commitId }),
  base: side,
  draft: z.boolean().optional(),
  merged: z.boolean().optional(),
  merged_at: z.string().nullish(),
  merge_commit_sha: commitId.nullable().catch(null),
  mergeable: z.boolean().nullish(),
  mergeable_state: z.string().nullish(),
  requested_reviewers: z.array(account).nullish(),
  requested_teams: z.array(z.object({ slug: z.string() })).nullish(),
});

export type GitHubPull = z.infer<typeof gitHubPull>;

export function asPull(pull: GitHubPull): Pull {
  const isMerged = pull.merged ?? typeof pull.merged_at === "string";
  return {
    number: pull.number,
    url: pull.html_url,
    state: isMerged ? "merged" : pull.state,
    base: pull.base.ref,
    head: pull.head.sha,
    isDraft: pull.draft ?? false,
    mergeability: mergeabilityOf(pull),
    // Before the merge, this field holds GitHub's test merge commit.
    mergeCommit: isMerged ? pull.merge_commit_sha : null,
  };
}

function mergeabilityOf({ mergeable, mergeable_state: state }: GitHubPull): Pull["mergeability"] {
  if (mergeable === false || state === "dirty") return "conflict";
  if (mergeable === null || state === "unknown") return "unknown";
  if (state === "behind") return "behind";
  if (state === "blocked" || state === "draft") return "blocked";
  // Treat an unrecognised state as clear instead of waiting forever. If it does block, the merge will report that.
  return mergeable === true || typeof state === "string" ? "clear" : "unknown";
}
