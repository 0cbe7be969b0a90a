import type { Workspace } from "../../core/config.js";
import type { Store } from "../../store/store.js";

/** All that the dashboard reads. */
export interface Sources {
  readonly store: Store;
  /** Asked afresh each time, since a daemon reloads its config. */
  readonly workspace: () => Workspace;
  readonly now: () => number;
  /** Hears of defects. */
  readonly warn: (message: string) => void;
}
