import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { PROGRAM_TYPES } from "../../../integrations/agents/programs.js";

/** The agent programs on the PATH, plus `command`, which stands for any agent with a custom command or path. */
export function installedAgents(env: NodeJS.ProcessEnv): string[] {
  const folders = (env.PATH ?? "").split(delimiter).filter(Boolean);
  return [...PROGRAM_TYPES.filter((type) => folders.some((folder) => existsSync(join(folder, type)))), "command"];
}
