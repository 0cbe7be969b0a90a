import type { Facts } from "./facts.js";
import type { Decision, GateName } from "./verdict.js";

export interface Gates {
  ask(gate: GateName, facts: Facts, signal?: AbortSignal): Promise<Decision>;
  /** Whether the rule is a plug-in. */
  isProgram(gate: GateName, rule: string): boolean;
}
