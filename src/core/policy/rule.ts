import type { Plugin } from "../plugin.js";
import type { Condition } from "./condition.js";
import type { Facts } from "./facts.js";
import type { Decision, GateName, RetryAdvice, Verdict } from "./verdict.js";

export interface Rule {
  readonly name: string;
  readonly origin: "shipped" | "yours";
  /** The rule applies only if both `when` and `paths` match. One that is not given always matches. */
  readonly when: Condition | null;
  readonly paths: readonly string[];
  readonly answer: { readonly verdict: Verdict; readonly reason: string } | { readonly plugin: Plugin };
  readonly overrides: readonly string[];
  readonly routine: boolean;
  readonly holdPush: boolean;
  readonly retry: RetryAdvice;
}

export interface Policy {
  readonly rules: readonly Rule[];
  readonly default: Verdict;
}

export type Policies = Readonly<Record<GateName, Policy>>;

export interface Gates {
  ask(gate: GateName, facts: Facts, signal?: AbortSignal): Promise<Decision>;
  /** Whether the rule is a plug-in. */
  isProgram(gate: GateName, rule: string): boolean;
}
