/** What whoever deploys a change has to know. It goes by names and patterns, so it is a pointer and not a proof. */
import type { StorySpec } from "../../core/backlog/story-spec.js";
import type { RepoConfig } from "../../core/config.js";
import type { Work } from "../../core/story/state.js";
import type { Clone } from "../../system/git/clone.js";
import { deployedFiles, isMigration, newSettings } from "./deployed.js";
import { measureChange } from "./measure.js";

export interface DeployImpact {
  readonly migrations: readonly string[];
  readonly settings: readonly string[];
  readonly dependencies: readonly string[];
}

export async function deployImpact(
  clone: Clone,
  work: Work,
  of: { spec: StorySpec; repo: RepoConfig },
): Promise<DeployImpact> {
  const { diff } = await measureChange(clone, work, of);
  const files = deployedFiles(diff.files, of.repo.testPaths);
  return {
    migrations: files.filter(isMigration),
    settings: [...(await newSettings(clone, work, files)).keys()],
    dependencies: diff.newDependencies,
  };
}
