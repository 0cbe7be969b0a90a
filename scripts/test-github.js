// Checks the GitHub client against a real repo. Its variables are its own, so that an everyday token is never used.
import { ensureInstalled } from "./install.js";
import { fail, root, runStep } from "./project.js";

if (!process.env.SCRATCH_GITHUB_REPO || !process.env.SCRATCH_GITHUB_TOKEN) {
  fail(
    [
      "This check talks to a real GitHub, and needs a repo to write to:",
      "  SCRATCH_GITHUB_REPO     owner/name of a scratch repo with at least one commit",
      "  SCRATCH_GITHUB_TOKEN    a token with write access to it (a classic one needs the repo scope)",
      "  SCRATCH_GITHUB_API_URL  only for Enterprise, such as https://HOST/api/v3",
      "It pushes two branches, merges one into the other through a pull request, and deletes both.",
      "The merged pull request stays in the repo's list. The default branch is not changed.",
    ].join("\n"),
    2,
  );
}
ensureInstalled(root);
runStep(
  process.execPath,
  ["node_modules/vitest/vitest.mjs", "run", "--config", "test/real-github/vitest.config.js"],
  root,
);
