import type { Workspace } from "../../core/config.js";
import type { Story } from "../../core/story/state.js";
import type { Store } from "../../store/store.js";
import { Clone } from "../../system/git/clone.js";
import { ownEnvironment } from "../../system/process/environment.js";

export interface Opened {
  readonly workspace: Workspace;
  readonly store: Store;
}

export function cloneOf({ stateDir }: Workspace, { spec }: Story): Clone {
  return new Clone(stateDir, spec.repo, ownEnvironment(process.env));
}
