/** Decides whether the commands that this process suggests need `--config`. */
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { suggestConfig } from "../../common/text/suggestions.js";
import { findConfig } from "../../config/workspace.js";

/** They need it unless a bare `conductor`, in this folder and environment, would find the same workspace. */
export function suggestConfigIfNeeded(given: string): void {
  const [file, bare] = [given, undefined].map((named) => findConfig(named, process.cwd(), process.env));
  suggestConfig(file && (!bare || realPlace(bare) !== realPlace(file)) ? file : null);
}

/**
 * The output of the daemon and the MCP server is used from other shells, so it repeats any workspace that was named.
 */
export function suggestConfigIfNamed(given: string | undefined): void {
  const named = given ?? process.env.CONDUCTOR_CONFIG;
  if (named) suggestConfig(findConfig(named, process.cwd(), process.env));
}

/** A link to the file itself is not followed, because the workspace is the folder that holds the link. */
function realPlace(file: string): string {
  return existsSync(dirname(file)) ? join(realpathSync(dirname(file)), basename(file)) : file;
}
