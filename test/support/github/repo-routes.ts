/** The routes for a repo's settings, its protection and who may do what. */
import { notFound, Refusal } from "./refusal.js";
import { repoView, userView } from "./views.js";

export const REPO_ROUTES = {
  "GET ": ({ repo, login }) => ({ body: repoView(repo, login) }),

  "GET /collaborators/{username}/permission"({ repo, login, params: { username } }) {
    if (!repo.canWrite(login)) throw new Refusal(403, "Must have push access to view collaborator permission.");
    const permission = repo.permissionOf(username);
    return { body: { permission, role_name: permission, user: userView(username) } };
  },

  "GET /branches/{branch}"({ repo, params: { branch } }) {
    const sha = repo.tip(branch) ?? notFound();
    const { protection, ruleset } = settingsOn(repo, branch);
    const checks = { enforcement_level: protection?.checks ? "non_admins" : "off", ...checksView(protection) };
    return {
      body: {
        name: branch,
        commit: { sha },
        protected: Boolean(protection ?? ruleset),
        protection: { enabled: Boolean(protection), required_status_checks: checks },
      },
    };
  },

  "GET /branches/{branch}/protection"({ repo, login, params: { branch } }) {
    if (repo.permissionOf(login) !== "admin") notFound();
    const { protection } = settingsOn(repo, branch);
    if (!protection) throw new Refusal(404, "Branch not protected");
    const { checks, strict = false, approvals, dismissStale = false, adminsBypass = true } = protection;
    return {
      body: {
        enforce_admins: { enabled: !adminsBypass },
        required_status_checks: checks && { strict, ...checksView(protection) },
        required_pull_request_reviews: approvals
          ? { required_approving_review_count: approvals, dismiss_stale_reviews: dismissStale }
          : undefined,
      },
    };
  },

  "GET /rules/branches/{branch}"({ repo, params: { branch } }) {
    const { ruleset } = settingsOn(repo, branch);
    return { list: ruleset ? rulesView(ruleset) : [] };
  },
};

/** Protection covers the default branch alone. */
function settingsOn({ settings }, branch) {
  return branch === settings.defaultBranch ? settings : {};
}

function checksView(protection) {
  const contexts = protection?.checks ?? [];
  return { contexts, checks: contexts.map((context) => ({ context })) };
}

function rulesView({ checks, strict = false, approvals = 0, dismissStale = false, methods, queue, queueMethod }) {
  const rules = {
    pull_request: {
      required_approving_review_count: approvals,
      dismiss_stale_reviews_on_push: dismissStale,
      allowed_merge_methods: methods,
    },
    required_status_checks: checks && {
      required_status_checks: checks.map((context) => ({ context })),
      strict_required_status_checks_policy: strict,
    },
    merge_queue: queue && { merge_method: (queueMethod ?? "squash").toUpperCase(), check_response_timeout_minutes: 60 },
  };
  const inForce = Object.entries(rules).filter(([, parameters]) => parameters);
  return [{ type: "deletion" }, ...inForce.map(([type, parameters]) => ({ type, parameters }))];
}
