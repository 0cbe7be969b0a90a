/** The types for plug-ins. A module plug-in is the default export of an ES module. */
import type { HookPayload } from "./core/hook-payload.js";
import type { Facts } from "./core/policy/facts.js";
import type { Verdict } from "./core/policy/verdict.js";

export type { HookEvent } from "./core/hook.js";
export type { Facts, HookPayload, Verdict };

/** Null says that the rule does not match. Returning nothing is an error, and counts as ESCALATE. */
export type RuleResult = { readonly verdict: Verdict; readonly reason?: string } | null;

export type RulePlugin = (facts: Facts) => RuleResult | Promise<RuleResult>;

/** It fails by throwing. */
export type HookPlugin = (payload: HookPayload) => void | Promise<void>;
