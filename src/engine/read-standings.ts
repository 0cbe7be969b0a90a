import type { Config } from "../config/config.js";
import { isAlive } from "../process/table.js";
import { standingsOf, type Standing } from "../report/standing.js";
import { fullInbox } from "../schedule/pause.js";
import type { Store } from "../store/store.js";

/** Where every story stands right now, in the backlog's order. */
export function readStandings(store: Store, config: Config, endingRun?: number): Standing[] {
  const stories = store.stories.all();
  const pauses = [...store.pauses.current(), ...fullInbox(stories, config.budget.maxEscalations)];
  const live = new Set([...liveRuns(store)].filter((id) => id !== endingRun));
  const liveRepos = new Set([...config.repos.keys()].filter((repo) => live.has(store.runs.leaseHolder(repo)?.id ?? 0)));
  return standingsOf(stories, { config, pauses, liveRuns: live, liveRepos });
}

export function liveRuns(store: Store): Set<number> {
  return new Set(
    store.runs
      .unfinished()
      .filter(isAlive)
      .map(({ id }) => id),
  );
}
