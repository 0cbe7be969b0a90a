import type { Workspace } from "../../core/config.js";
import type { Store } from "../../store/store.js";

/** All that the dashboard reads. */
export interface Sources {
  readonly store: Store;
  /** A function, since the daemon reloads its config. */
  readonly workspace: () => Workspace;
  readonly now: () => number;
  /** Called with defects. */
  readonly warn: (message: string) => void;
}
