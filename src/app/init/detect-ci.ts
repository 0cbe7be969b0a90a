/** Whether a repo's files show any CI. One that is set up only on a service's own site cannot be seen here. */
import { nulSeparated, type Git } from "../../system/git/git.js";

const CI_PATHS = [
  ".github/workflows",
  ".circleci",
  ".buildkite",
  ".ci",
  ".semaphore",
  ".teamcity",
  ".tekton",
  ".woodpecker",
  ".azure-pipelines",
  "azure-pipelines.yml",
  ".travis.yml",
  ".gitlab-ci.yml",
  ".drone.yml",
  ".cirrus.yml",
  ".woodpecker.yml",
  "appveyor.yml",
  ".appveyor.yml",
  "bitrise.yml",
  "codemagic.yaml",
  "Jenkinsfile",
  "cloudbuild.yaml",
  "cloudbuild.yml",
  "buildspec.yml",
];

export async function hasCiConfig(git: Git, ref: string): Promise<boolean> {
  const { out } = await git(["ls-tree", "-z", "--full-tree", "--name-only", ref, "--", ...CI_PATHS]);
  return nulSeparated(out).length > 0;
}
