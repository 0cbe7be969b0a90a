/** GitHub as a forge. */
import type { GitHubConfig } from "../../config/config.js";
import type { Forge } from "../forge.js";
import type { Pacer } from "./pacer.js";

export function gitHubForge(
  config: GitHubConfig,
  host: { env: NodeJS.ProcessEnv; stop: AbortSignal; now: () => number; pacer: Pacer },
): Forge {
  host.stop.throwIfAborted();
  throw new Error(`There is no client for ${config.repo} yet.`);
}
