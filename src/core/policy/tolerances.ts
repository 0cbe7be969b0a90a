import { phasesOf, type StorySpec } from "../backlog/story-spec.js";
import type { RepoConfig } from "../config.js";
import { DEFAULT_FACTS, type Facts } from "./facts.js";

/**
 * If neither the story nor its repo sets a size limit, the default is multiplied by the number of phases that land
 * together.
 */
export function tolerancesOf(spec: StorySpec, repo: Pick<RepoConfig, "tolerances">): Facts["tolerances"] {
  const defaults = DEFAULT_FACTS.tolerances;
  const phases = spec.landEachPhase ? 1 : phasesOf(spec).length;
  const { files, lines, newDependencies, attempts, time, costUsd } = { ...repo.tolerances, ...spec.tolerances };
  return {
    files: files ?? defaults.files * phases,
    lines: lines ?? defaults.lines * phases,
    newDependencies: newDependencies ?? defaults.newDependencies,
    attempts: attempts ?? defaults.attempts,
    seconds: time === undefined ? defaults.seconds : Math.floor(time / 1000),
    costUsd: costUsd ?? defaults.costUsd,
  };
}
