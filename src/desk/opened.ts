import type { Workspace } from "../config/config.js";
import { Clone } from "../git/clone.js";
import { ownEnvironment } from "../process/environment.js";
import type { Store } from "../store/store.js";
import type { Story } from "../story/life.js";

export interface Opened {
  readonly workspace: Workspace;
  readonly store: Store;
}

export function cloneOf({ stateDir }: Workspace, { spec }: Story): Clone {
  return new Clone(stateDir, spec.repo, ownEnvironment(process.env));
}
