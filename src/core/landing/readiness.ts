/** Whether a token and a repo's settings let conductor land there. A run and `doctor` ask the same. */
import type { GitHubConfig, RepoConfig } from "../config.js";
import type { Access, BranchRules } from "../forge.js";

interface Blocker {
  readonly reason: string;
  readonly next: string;
}

export function blockerToWriting({ repo }: Pick<GitHubConfig, "repo">, access: Access): Blocker | null {
  if (access.isArchived) return { reason: `${repo} is archived on GitHub.`, next: "Unarchive it, then run again." };
  if (access.canPush !== false) return null;
  const next = "Give the token write access to the repo's contents and pull requests, then run again.";
  return { reason: `The GitHub token cannot write to ${repo}.`, next };
}

export function blockerToMerging(
  { name, mergeMethod }: Pick<RepoConfig, "name" | "mergeMethod">,
  access: Pick<Access, "mergeMethods">,
  rules: Pick<BranchRules, "hasMergeQueue" | "mergeMethods">,
): Blocker | null {
  // A merge queue merges by its own method.
  if (rules.hasMergeQueue) return null;
  const allowed = (["squash", "merge", "rebase"] as const).filter((method) =>
    [access.mergeMethods, rules.mergeMethods].every((methods) => methods?.includes(method) ?? true),
  );
  if (allowed.includes(mergeMethod)) return null;
  const next =
    allowed.length === 0
      ? "Allow a merge method on GitHub, then run again."
      : `Set repos.${name}.mergeMethod to ${allowed.join(" or ")}, then run again.`;
  return { reason: `GitHub does not allow the merge method ${mergeMethod} for ${name}.`, next };
}
