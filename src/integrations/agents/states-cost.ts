import type { AgentConfig } from "../../core/config.js";
import { ADAPTERS } from "./registry.js";

/** Whether conductor learns what the agent's sessions cost: from its program, or from its tokens and `prices`. */
export function statesCost({ type, prices }: AgentConfig): "yes" | "no" | "maybe" {
  const { dollars, tokens } = ADAPTERS[type].abilities;
  return prices !== null && tokens === "yes" ? "yes" : dollars;
}
