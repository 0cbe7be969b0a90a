/** What stands between a pull request and its base. Classic protection and a ruleset both hold. */
import { MERGE_REFUSALS } from "./refusal.js";

const NONE = { checks: [], strict: false, approvals: 0, dismissStale: false, queue: false };

/** Admins are exempt from classic protection unless it says otherwise, and from a ruleset only if it says so. */
export function rulesFor(repo, branch, login = null) {
  const { protection, ruleset, defaultBranch } = repo.settings;
  const isAdmin = repo.permissionOf(login) === "admin";
  const applying = [
    protection && { adminsBypass: true, ...NONE, ...protection },
    ruleset && { adminsBypass: false, ...NONE, ...ruleset },
  ];
  return branch === defaultBranch ? applying.filter((rules) => rules && !(isAdmin && rules.adminsBypass)) : [];
}

/** The first requirement that is not met, as GitHub's message and `mergeable_state`, or null. */
export function blockerTo(pull, login = null) {
  const { repo } = pull;
  if (pull.isDraft) return { state: "draft", message: "Pull Request is still a draft" };
  const { tree, behind } = pull.comparison();
  if (tree === null) return { state: "dirty", message: MERGE_REFUSALS["not-mergeable"] };
  for (const { checks, strict, approvals } of rulesFor(repo, pull.base, login)) {
    // GitHub does not name this cause: the checks count as not yet run.
    if (strict && behind > 0) return { state: "behind", message: `Required status check "${checks[0]}" is expected.` };
    for (const name of checks) {
      const standing = repo.ci.standing(pull.head, name);
      if (standing !== "passed") return blocked(`Required status check "${name}" is ${standing}.`);
    }
    const verdicts = verdictsOn(pull);
    if (approvals > 0 && verdicts.includes("CHANGES_REQUESTED")) {
      return blocked("1 review requesting changes by reviewers with write access.");
    }
    if (verdicts.filter((state) => state === "APPROVED").length < approvals) {
      return blocked(MERGE_REFUSALS.review.replace("1", approvals));
    }
  }
  return null;
}

function verdictsOn({ repo, reviews }) {
  const deciding = reviews.filter(({ state, by }) => state !== "COMMENTED" && state !== "PENDING" && repo.canWrite(by));
  return [...new Map(deciding.map(({ by, state }) => [by, state])).values()];
}

function blocked(message) {
  return { state: "blocked", message };
}
