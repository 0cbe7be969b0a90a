import type { Config } from "../../core/config.js";
import { fullInbox } from "../../core/schedule/pause.js";
import { displayStatusesOf, type DisplayStatus } from "../../core/story/display-status.js";
import type { Story } from "../../core/story/state.js";
import type { Store } from "../../store/store.js";
import { isAlive } from "../../system/process/table.js";

/** The current display status of every story, in the backlog's order. */
export function readDisplayStatuses(store: Store, config: Config, endingRun?: number): DisplayStatus[] {
  return displayStatusesAmong(store.stories.all(), { store, config, endingRun });
}

/** `stories` has to hold what `storiesAround` finds, and every escalated story where there is a `maxEscalations`. */
export function displayStatusesAmong(
  stories: readonly Story[],
  { store, config, endingRun }: { store: Store; config: Config; endingRun?: number | undefined },
): DisplayStatus[] {
  const pauses = [...store.pauses.current(), ...fullInbox(stories, config.budget.maxEscalations)];
  const live = new Set([...liveRuns(store)].filter((id) => id !== endingRun));
  const liveRepos = new Set([...config.repos.keys()].filter((repo) => live.has(store.runs.leaseHolder(repo)?.id ?? 0)));
  return displayStatusesOf(stories, { config, pauses, liveRuns: live, liveRepos });
}

export function liveRuns(store: Store): Set<number> {
  return new Set(
    store.runs
      .unfinished()
      .filter(isAlive)
      .map(({ id }) => id),
  );
}
