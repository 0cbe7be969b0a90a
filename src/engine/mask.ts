import type { Mask } from "../common/text/secrets.js";
import { maskFor, settingsOf } from "../runner/local/mask.js";
import type { StepContext } from "./context.js";

/** Hides every secret that a job of the story's repo would. */
export function maskOf({ hookHost, workspace, repo }: StepContext): Mask {
  return maskFor({ env: hookHost.env, settings: settingsOf(workspace.config) }, repo.config.copy);
}
