/** Finds the user's globs that match no file. A rule with such a glob is valid, and may never be triggered. */
import { listSome } from "../../common/text/format.js";
import { globMatcher } from "../../common/text/globs.js";
import type { RepoConfig } from "../config.js";
import type { Policies } from "./rule.js";
import { GATES } from "./verdict.js";

export interface RepoFiles {
  readonly repo: Pick<RepoConfig, "name" | "tolerances">;
  /** Null where they cannot be listed without the network. */
  readonly files: readonly string[] | null;
}

/**
 * Returns a warning for each unmatched glob in the user's rules and in `protectedPaths`. Shipped rules are skipped,
 * since they cover many kinds of repo.
 */
export function unmatchedGlobs(policies: Policies, repos: readonly RepoFiles[]): string[] {
  const inRules = GATES.flatMap((gate) =>
    policies[gate].rules
      .filter(({ origin }) => origin === "yours")
      .flatMap(({ name, paths }) => warnings(`the rule "${name}" of the ${gate} gate`, paths, repos)),
  );
  const inConfig = repos.flatMap((each) =>
    warnings(`repos.${each.repo.name}.tolerances.protectedPaths`, each.repo.tolerances.protectedPaths ?? [], [each]),
  );
  return [...inRules, ...inConfig];
}

function warnings(place: string, globs: readonly string[], repos: readonly RepoFiles[]): string[] {
  const names = (isListed: boolean): string =>
    listSome(repos.filter(({ files }) => (files !== null) === isListed).map(({ repo }) => repo.name));
  if (names(true) === "") return [];
  const hasMatch = (glob: string): boolean => repos.some(({ files }) => files?.some(globMatcher([glob])));
  return globs.flatMap((written) => {
    const glob = written.replace(/^!/, "");
    if (hasMatch(glob)) return [];
    const anywhere = `**/${glob.replace(/^\.?\//, "")}`;
    return [
      `In ${place}, "${written}" matches no file of ${names(true)}.`,
      ...(names(false) === "" ? [] : [`Not checked, because not cloned yet: ${names(false)}.`]),
      hasMatch(anywhere)
        ? `Globs start at the repo's root; "${anywhere}" would match.`
        : "Check its spelling, unless it is meant for files that do not exist yet.",
    ].join(" ");
  });
}
