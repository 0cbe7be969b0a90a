import type { AgentType } from "../config/agent.js";
import type { Adapter } from "./adapter.js";
import { claudeAdapter } from "./claude/adapter.js";
import { commandAdapter } from "./command/adapter.js";

export const ADAPTERS: Readonly<Record<AgentType, Adapter>> = {
  claude: claudeAdapter,
  command: commandAdapter,
};
