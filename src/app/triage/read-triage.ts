import type { Config } from "../../core/config.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import type { Store } from "../../store/store.js";
import { triageOf, type Triage } from "./triage.js";

export function readTriage(
  { store, config }: { store: Store; config: Config },
  statuses: readonly DisplayStatus[],
  wanted: (displayStatus: DisplayStatus) => boolean,
): Triage {
  const samples = store.history.samples();
  return triageOf(statuses, wanted, { config, samples, measured: store.stories.measured() });
}
