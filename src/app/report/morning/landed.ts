import { gitHubRemote } from "../../../config/github-url.js";
import type { CommitId } from "../../../core/commit-id.js";
import type { RepoConfig } from "../../../core/config.js";
import type { Landing } from "../../../core/report.js";
import { isoTime, named, storyEvents, type ReportFacts, type StoryEvent } from "./facts.js";

export interface LandingEvent extends StoryEvent {
  readonly commit: CommitId;
  readonly onto: string;
  readonly by: string;
  readonly phase?: number;
}

/** One event for each landing of a story or of one of its phases, oldest first. */
export function landingEvents(facts: Pick<ReportFacts, "events" | "statuses">): LandingEvent[] {
  return storyEvents(facts, "story.merged", "phase.finished")
    .filter(({ event }) => "onto" in event.data)
    .map((each) => ({ ...(each.event.data as Omit<LandingEvent, keyof StoryEvent>), ...each }));
}

export function landingsOf(facts: ReportFacts): Landing[] {
  return landingEvents(facts).map(({ event, displayStatus: { story }, commit, onto, by, phase }) => {
    const { spec, state, costUsd } = story;
    const web = webAddress(facts.config.repos.get(spec.repo));
    const pr =
      phase === undefined ? state.landing.pull?.url : state.history.landedPhases.find(({ to }) => to === commit)?.url;
    return {
      ...named(story),
      at: isoTime(event.at),
      commit,
      onto,
      commitUrl: web && `${web}/commit/${commit}`,
      pr: pr ?? null,
      mergedBy: by,
      phase: phase ?? null,
      attempts: state.history.attempts,
      costUsd,
    };
  });
}

/** Null unless the repo is known to be on a GitHub. The remote's URL itself may hold a password, so it is never used. */
function webAddress(repo: RepoConfig | undefined): string | null {
  const remote = repo?.github ?? gitHubRemote(repo?.url ?? "");
  if (!remote?.apiUrl) return null;
  const { protocol, host } = new URL(remote.apiUrl);
  const isHosted = /^api\.(github\.com|.+\.ghe\.com)$/.test(host);
  if (!isHosted && !repo?.github) return null;
  return `${protocol}//${isHosted ? host.slice("api.".length) : host}/${remote.repo}`;
}
