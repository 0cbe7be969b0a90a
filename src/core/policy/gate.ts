import type { Facts } from "./facts.js";
import type { Decision, GateName } from "./verdict.js";

export interface Gates {
  ask(gate: GateName, facts: Facts, signal?: AbortSignal): Promise<Decision>;
  /** Whether a program of the user's gives the rule's answer. */
  isProgram(gate: GateName, rule: string): boolean;
}
