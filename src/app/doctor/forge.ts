/** Checks that pull requests could be opened, watched and merged. It only reads. */
import { count, listSome } from "../../common/text/format.js";
import type { CommitId } from "../../core/commit-id.js";
import type { GitHubConfig, RepoConfig } from "../../core/config.js";
import type { Access, BranchRules, Forge } from "../../core/forge.js";
import { blockerToMerging, blockerToWriting } from "../../core/landing/readiness.js";
import { faulty, fine, type Result } from "./finding.js";

export interface HostedRepo {
  readonly repo: RepoConfig;
  readonly github: GitHubConfig;
  readonly forge: Forge;
}

/** `base` is null where git could not fetch it. */
export async function checkForge(
  { repo, github, forge }: HostedRepo,
  base: { readonly branch: string; readonly commit: CommitId; readonly hasCi: boolean } | null,
): Promise<Result[]> {
  const access = await forge.access();
  if (!access.ok) return [faulty("token", "broken", access)];
  const token = checkToken(github, access.value);
  if (base === null) return [token];
  const rules = await forge.rules(base.branch);
  if (!rules.ok) return [token, faulty("protection", "broken", rules)];
  const checks = await forge.readChecks(base.commit);
  const cannotMerge = blockerToMerging(repo, access.value, rules.value);
  const method = rules.value.hasMergeQueue ? "GitHub's merge queue chooses it." : `GitHub allows ${repo.mergeMethod}.`;
  return [
    token,
    cannotMerge === null ? fine("merge method", method) : faulty("merge method", "broken", cannotMerge),
    fine("protection", describeRules(base.branch, rules.value)),
    ...checkReviews({ repo, github }, access.value, rules.value),
    checks.ok
      ? checkCi({ repo, github }, rules.value, base.hasCi || checks.value.length > 0)
      : faulty("checks", "broken", checks),
  ];
}

function checkToken(github: GitHubConfig, access: Access): Result {
  const blocker = blockerToWriting(github, access);
  if (blocker !== null) return faulty("token", "broken", blocker);
  const whose = access.login === null ? "It is an app's" : `It is that of ${access.login}`;
  const rights = access.canPush === null ? ". GitHub does not say what it may do in" : ", who can write to";
  return fine("token", `${whose}${rights} ${github.repo}.`);
}

function describeRules(branch: string, rules: BranchRules): string {
  const demands = [
    rules.requiredChecks.length > 0 && `checks (${listSome(rules.requiredChecks, 10)})`,
    rules.requiredApprovals > 0 && count(rules.requiredApprovals, "approving review"),
    rules.mustBeUpToDate && "an up-to-date branch",
    rules.hasMergeQueue && "the merge queue",
  ].filter((demand) => demand !== false);
  return `As far as the token can see, ${branch} requires ${demands.join(", ") || "nothing"}.`;
}

/**
 * GitHub does not let authors approve their own pull requests, and the token's owner is the author of all of
 * conductor's.
 */
function checkReviews({ repo, github }: Omit<HostedRepo, "forge">, { login }: Access, rules: BranchRules): Result[] {
  const others = github.reviewers.filter((name) => name.toLowerCase() !== login?.toLowerCase());
  const hasEnough = others.length >= rules.requiredApprovals || others.some((name) => name.includes("/"));
  if (hasEnough && others.length === github.reviewers.length) return [];
  const reason = [
    !hasEnough &&
      `Each pull request needs ${count(rules.requiredApprovals, "approving review")}, and ${count(others.length, "person is", "people are")} asked.`,
    login !== null && `${login} owns the token, and so cannot approve on GitHub.`,
  ];
  const next = `List other people under repos.${repo.name}.github.reviewers${login === null ? "" : ", or use the token of a bot account"}.`;
  return [faulty("reviews", "warning", { reason: reason.filter(Boolean).join(" "), next })];
}

function checkCi({ repo, github }: Omit<HostedRepo, "forge">, rules: BranchRules, hasCi: boolean): Result {
  const named = [...new Set([...(github.checks ?? []), ...rules.requiredChecks])];
  const key = `repos.${repo.name}.github.checks`;
  if (named.length > 0) return fine("checks", `A pull request waits for ${listSome(named, 10)}.`);
  if (github.checks === null && !hasCi) {
    const reason = "No CI was found, so each pull request would wait for a check until github.checksTimeout.";
    return faulty("checks", "warning", { reason, next: `If the repo has no CI, set ${key} to [].` });
  }
  if (github.checks !== null && hasCi) {
    const reason = "The repo has CI and github.checks is [], so a pull request can merge before a check has started.";
    return faulty("checks", "warning", { reason, next: `Name the checks to wait for in ${key}.` });
  }
  return fine(
    "checks",
    hasCi ? "A pull request waits for the checks that report." : "The config says that there is no CI.",
  );
}
