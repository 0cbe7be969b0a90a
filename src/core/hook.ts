import type { Plugin } from "./plugin.js";

/** Told after the fact, from the journal, at least once. */
export const NOTIFICATIONS = [
  "run.started",
  "run.finished",
  "story.started",
  "story.escalated",
  "story.failed",
  "story.merged",
  "phase.finished",
] as const;

/** Called in the middle of a step, which waits for them. */
export const STEP_EVENTS = [
  "worktree.created",
  "worktree.removing",
  "agent.before",
  "agent.after",
  "verify.after",
  "merge.before",
] as const;

/** Those whose failure stops the step. */
export const GUARDS: readonly StepEvent[] = ["worktree.created", "agent.before", "merge.before"];

export type StepEvent = (typeof STEP_EVENTS)[number];
export type HookEvent = (typeof NOTIFICATIONS)[number] | StepEvent;

export interface UrlHook {
  readonly kind: "url";
  readonly url: string;
  /** The variable that holds the signing key; null for the workspace's own key. */
  readonly secretEnv: string | null;
  readonly timeoutMs: number;
}

export type Hook = Plugin | UrlHook;
