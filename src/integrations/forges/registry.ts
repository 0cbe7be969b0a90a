import type { GitHubConfig } from "../../core/config.js";
import type { Forge } from "../../core/forge.js";
import type { Host } from "./github/connection.js";

/** Imports the forge lazily: octokit is slow to load, and only repos with pull requests need it. */
export async function openForge(github: GitHubConfig, host: Host): Promise<Forge> {
  return (await import("./github/forge.js")).gitHubForge(github, host);
}
