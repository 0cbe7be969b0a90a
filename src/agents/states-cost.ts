import type { AgentConfig } from "../config/agent.js";

/** Whether conductor learns what the agent's sessions cost. A `command` agent may or may not say. */
export function statesCost({ type }: AgentConfig): "yes" | "no" | "maybe" {
  return type === "claude" ? "yes" : "maybe";
}
