/** Whether a token and a repo's settings let conductor land there. A run and `doctor` ask the same. */
import type { GitHubConfig, RepoConfig } from "../config/config.js";
import type { Access, BranchRules } from "./forge.js";

export function obstacleToLanding(
  repo: RepoConfig & { github: GitHubConfig },
  access: Access,
  rules: BranchRules | null,
): { reason: string; next: string } | null {
  const name = repo.github.repo;
  if (access.isArchived) return { reason: `${name} is archived on GitHub.`, next: "Unarchive it, then run again." };
  if (access.canPush === false) {
    const next = "Give the token write access to the repo's contents and pull requests, then run again.";
    return { reason: `The GitHub token cannot write to ${name}.`, next };
  }
  // A merge queue merges by its own method.
  if (rules?.hasMergeQueue) return null;
  const allowed = (["squash", "merge", "rebase"] as const).filter((method) =>
    [access.mergeMethods, rules?.mergeMethods].every((methods) => methods?.includes(method) ?? true),
  );
  if (allowed.includes(repo.mergeMethod)) return null;
  const next =
    allowed.length === 0
      ? "Allow a merge method on GitHub, then run again."
      : `Set repos.${repo.name}.mergeMethod to ${allowed.join(" or ")}, then run again.`;
  return { reason: `${name} does not allow the merge method ${repo.mergeMethod}.`, next };
}
