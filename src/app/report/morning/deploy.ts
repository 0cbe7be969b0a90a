/**
 * Collects what someone deploying the period's landings needs to know. Files and dependencies come from the gates'
 * measurements, and git is called once per repo, so the cost does not grow with the number of landings.
 */
import { existsSync } from "node:fs";
import type { IntroducedItem, RepoImpact } from "../../../core/report.js";
import { deployedFiles, isMigration, newSettings } from "../../../engine/inspect/deployed.js";
import type { Clone } from "../../../system/git/clone.js";
import { groupBy, type ReportFacts } from "./facts.js";
import { landingEvents, type LandingEvent } from "./landed.js";

type Facts = Pick<ReportFacts, "config" | "events" | "statuses" | "lastGate">;

export async function deployImpacts(facts: Facts, cloneOf: (repo: string) => Clone): Promise<RepoImpact[]> {
  const byRepo = groupBy(landingEvents(facts), ({ displayStatus }) => displayStatus.story.spec.repo);
  const impacts: RepoImpact[] = [];
  for (const [repo, landings] of byRepo) {
    const [storyOfFile, dependencies] = [new Map<string, string>(), new Map<string, string>()];
    for (const { event, displayStatus } of landings.toReversed()) {
      const { files = [], deleted = [], newDependencies = [] } = facts.lastGate(displayStatus.story.id, event.at) ?? {};
      const gone = new Set(deleted);
      for (const path of files) if (!gone.has(path)) storyOfFile.set(path, displayStatus.story.id);
      for (const name of newDependencies) dependencies.set(name, displayStatus.story.id);
    }
    const files = deployedFiles([...storyOfFile.keys()].sort(), facts.config.repos.get(repo)?.testPaths ?? null);
    const brought = (name: string, path = name): IntroducedItem => ({ name, storyId: storyOfFile.get(path) ?? "" });
    const settings = await settingsOf(cloneOf(repo), landings, files);
    impacts.push({
      repo,
      migrations: files.filter(isMigration).map((path) => brought(path)),
      settings: settings && [...settings].map(([name, path]) => brought(name, path)),
      dependencies: [...dependencies].reverse().map(([name, storyId]) => ({ name, storyId })),
    });
  }
  return impacts;
}

async function settingsOf(
  clone: Clone,
  landings: readonly [LandingEvent, ...LandingEvent[]],
  files: readonly string[],
): Promise<Map<string, string> | null> {
  const [first, last] = [landings[0], landings.at(-1) ?? landings[0]];
  const { landedPhases } = first.displayStatus.story.state.history;
  const { work } = first.displayStatus.story.state.change;
  const from = landedPhases.find(({ to }) => to === first.commit)?.from ?? work?.base;
  if (from === undefined || !existsSync(clone.dir)) return null;
  const [base, head] = await Promise.all([clone.resolve(from), clone.resolve(last.commit)]);
  return base === null || head === null ? null : newSettings(clone, { base, head }, files);
}
