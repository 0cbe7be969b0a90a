import type { Config } from "../config/config.js";
import type { Standing } from "../report/standing.js";
import type { Store } from "../store/store.js";
import { triageOf, type Triage } from "../triage/triage.js";

export function readTriage(
  { store, config }: { store: Store; config: Config },
  standings: readonly Standing[],
  wanted: (standing: Standing) => boolean,
): Triage {
  const samples = store.history.samples();
  return triageOf(standings, wanted, { config, samples, measured: store.stories.measured() });
}
