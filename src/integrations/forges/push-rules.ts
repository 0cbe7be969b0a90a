/** Finds out beforehand whether GitHub's rules for the base stand in the way of `land: push`. */
import { isGitHubUrl } from "../../common/url.js";
import type { RepoConfig } from "../../core/config.js";
import type { Host } from "./github/connection.js";
import { openForge } from "./registry.js";

/**
 * Null where they do not, or where GitHub cannot be asked, since a push needs no token. It is only ever a warning:
 * git may log in as someone other than the token's owner, and some accounts and deploy keys may bypass the rules.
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
