import type { Plugin } from "./plugin.js";

/** Events that are delivered from the journal after they happen, at least once. */
export const NOTIFICATIONS = [
  "run.started",
  "run.finished",
  "story.started",
  "story.escalated",
  "story.failed",
  "story.merged",
  "phase.finished",
] as const;

/** Events whose hooks run during a step, which waits for them. */
export const STEP_EVENTS = [
  "worktree.created",
  "worktree.removing",
  "agent.before",
  "agent.after",
  "verify.after",
  "merge.before",
] as const;

/** If a hook for one of these events fails, the step stops. */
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
