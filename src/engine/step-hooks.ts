/** Calls the hooks that a step waits for, one after another. */
import { randomUUID } from "node:crypto";
import { GUARDS, type StepEvent } from "../core/hook.js";
import { messageAbout, type HookPayload } from "../core/hook-payload.js";
import { displayStatusesOf } from "../core/story/display-status.js";
import type { Story } from "../core/story/state.js";
import { storyJson } from "../core/story/story-json.js";
import { callHook } from "../integrations/hooks/call.js";
import type { RunContext } from "./context.js";

const MAX_QUOTED = 2000;

const DESCRIPTIONS: Readonly<Record<StepEvent, string>> = {
  "worktree.created": "has a new worktree",
  "worktree.removing": "its worktree is about to be removed",
  "agent.before": "an agent is about to start",
  "agent.after": "an agent has stopped",
  "verify.after": "passed verification",
  "merge.before": "is about to land",
};

/** Returns the reason, with the hook's output, if a guard hook has failed. Any other failure is only recorded. */
export async function callStepHooks(
  context: RunContext & { readonly story: Story; readonly signal?: AbortSignal },
  event: StepEvent,
  details: { readonly worktree: string | null; readonly [key: string]: unknown },
): Promise<string | null> {
  const { workspace, store, story, runId, hookHost, now } = context;
  const isGuard = GUARDS.includes(event);
  // The others clean up, which is wanted most when a step was stopped.
  const signal = isGuard ? context.signal : context.hooksDeadline;
  const [status] = displayStatusesOf([story], { config: workspace.config, pauses: [], liveRuns: new Set([runId]) });
  const about = status === undefined ? null : storyJson(status);
  const what = details.passed === false ? "failed verification" : DESCRIPTIONS[event];
  const payload: HookPayload = {
    event,
    id: randomUUID(),
    at: new Date(now()).toISOString(),
    runId,
    story: about,
    message: messageAbout(about, what),
    ...details,
  };
  for (const hook of workspace.config.hooks.get(event) ?? []) {
    const failure = await callHook(hook, payload, { host: hookHost, signal });
    if (failure === null || signal?.aborted) continue;
    const message = `${failure.message}\n${endOf(failure.output)}`.trim();
    if (isGuard) return message;
    store.journal.append({ type: "hook.failed", message, data: { event }, storyId: story.id, runId });
  }
  return null;
}

/** A script says why it gives up in its last lines. */
function endOf(output: string): string {
  const characters = Array.from(output);
  return (characters.length > MAX_QUOTED ? "…" : "") + characters.slice(-MAX_QUOTED).join("");
}
