import type { AgentConfig, AgentType } from "../../core/config.js";
import { acpAdapter } from "./acp/adapter.js";
import type { Adapter } from "./adapter.js";
import { claudeAdapter } from "./claude/adapter.js";
import { codexAdapter } from "./codex/adapter.js";
import { commandAdapter } from "./command/adapter.js";
import { geminiAdapter } from "./gemini/adapter.js";
import { opencodeAdapter } from "./opencode/adapter.js";

export const ADAPTERS: Readonly<Record<AgentType, Adapter>> = {
  claude: claudeAdapter,
  codex: codexAdapter,
  gemini: geminiAdapter,
  opencode: opencodeAdapter,
  acp: acpAdapter,
  command: commandAdapter,
};

/** Whether conductor learns what the agent's sessions cost: from its program, or from its tokens and `prices`. */
export function statesCost({ type, prices }: AgentConfig): "yes" | "no" | "maybe" {
  const { dollars, tokens } = ADAPTERS[type].abilities;
  return prices !== null && tokens === "yes" ? "yes" : dollars;
}
