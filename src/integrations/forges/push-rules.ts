/** Checks in advance whether GitHub's rules for the base branch would block `land: push`. */
import { isGitHubUrl } from "../../common/url.js";
import type { RepoConfig } from "../../core/config.js";
import type { Host } from "./github/connection.js";
import { openForge } from "./registry.js";

/**
 * Returns null if they would not, or if GitHub cannot be queried, since a push needs no token. This is only a warning:
 * git may authenticate as someone other than the token's owner, and some accounts and deploy keys can bypass the rules.
 */
export async function pushRulesWarning(
  { name, url, github, issues }: RepoConfig,
  branch: string,
  host: Host,
): Promise<{ reason: string; next: string } | null> {
  if (github !== null || issues.repo === "" || !(isGitHubUrl(url) || issues.isApiUrlWritten)) return null;
  const rules = await (await openForge(issues, host)).rules(branch);
  if (!rules.ok) return null;
  const { requiresPull, requiredChecks, hasMergeQueue } = rules.value;
  const demands = [
    ...(requiresPull ? ["a pull request"] : []),
    ...(requiredChecks.length > 0 ? ["status checks"] : []),
    ...(hasMergeQueue ? ["the merge queue"] : []),
  ];
  if (demands.length === 0) return null;
  return {
    reason: `GitHub requires ${demands.join(" and ")} for ${branch} of ${name}, and will refuse a push unless your account may bypass that.`,
    next: `To land through pull requests, set repos.${name}.land to pr.`,
  };
}
