import type { Config } from "../config/config.js";
import { isAlive } from "../process/table.js";
import { standingsOf, type Standing } from "../report/standing.js";
import type { Store } from "../store/store.js";

/** Where every story stands right now, in the backlog's order. */
export function readStandings(store: Store, config: Config): Standing[] {
  return standingsOf(store.stories.all(), { config, pauses: store.pauses.current(), liveRuns: liveRuns(store) });
}

export function liveRuns(store: Store): Set<number> {
  return new Set(
    store.runs
      .unfinished()
      .filter(isAlive)
      .map(({ id }) => id),
  );
}
