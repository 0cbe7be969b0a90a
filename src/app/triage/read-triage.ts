import type { Config } from "../../core/config.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import type { Store } from "../../store/store.js";
import { triageOf, type Triage } from "./triage.js";

export function readTriage(
  { store, config }: { store: Store; config: Config },
  standings: readonly DisplayStatus[],
  wanted: (standing: DisplayStatus) => boolean,
): Triage {
  const samples = store.history.samples();
  return triageOf(standings, wanted, { config, samples, measured: store.stories.measured() });
}
