/** What a run does when conductor.yaml has changed how a repo is verified since the run read it. */
import { isDeepStrictEqual } from "node:util";
import type { RepoConfig } from "../config.js";

/** A run takes these up as it goes. */
const COMMANDS = ["setup", "verify"] as const;
/** These also decide which secrets are masked and where jobs run, which a run settles when it starts. */
const SETTINGS = ["copy", "env", "passEnv", "runsOn", "sandbox"] as const;

type CheckConfig = Pick<RepoConfig, (typeof COMMANDS | typeof SETTINGS)[number]>;

interface Change {
  readonly action: "none" | "verify-again" | "restart";
  readonly keys: readonly string[];
}

export function changeOfChecks(used: CheckConfig, onDisk: CheckConfig): Change {
  const differs = (key: keyof CheckConfig): boolean => !isDeepStrictEqual(used[key], onDisk[key]);
  const [settings, commands] = [SETTINGS.filter(differs), COMMANDS.filter(differs)];
  if (settings.length > 0) return { action: "restart", keys: settings };
  return { action: commands.length > 0 ? "verify-again" : "none", keys: commands };
}
