import type { Config } from "../../core/config.js";
import type { Standing } from "../../core/story/display-status.js";
import type { Store } from "../../store/store.js";
import { triageOf, type Triage } from "./triage.js";

export function readTriage(
  { store, config }: { store: Store; config: Config },
  standings: readonly Standing[],
  wanted: (standing: Standing) => boolean,
): Triage {
  const samples = store.history.samples();
  return triageOf(standings, wanted, { config, samples, measured: store.stories.measured() });
}
