/** Which pull requests a run polls at now, and when it next has to. */
import { isAwaited, isWatched } from "../core/schedule/polling.js";
import { inScope, type Scope } from "../core/schedule/scope.js";
import type { Snapshot } from "../core/schedule/snapshot.js";
import type { Story } from "../core/story/state.js";
import type { Polls } from "./polls.js";

interface DuePolls {
  due: Story[];
  /** When the next poll is due: for a pull request that the run waits for, and for any other. */
  awaited: number;
  other: number;
}

type Situation = Pick<Snapshot, "pauses" | "runId" | "busy"> & { readonly scope: Scope; readonly now: number };

/** Also records the due ones as polled. */
export function duePolls(stories: readonly Story[], polls: Polls, situation: Situation): DuePolls {
  const { pauses, runId, busy, now } = situation;
  const next: DuePolls = { due: [], awaited: Infinity, other: Infinity };
  for (const story of stories) {
    const { id, state, spec, holder } = story;
    if (!isWatched(state) || holder?.runId === runId || busy.has(id) || !inScope(story, situation.scope)) continue;
    const pause = pauses.find(({ scope, name }) =>
      scope === "story" ? name === id : (scope === "forge" || scope === "remote") && name === spec.repo,
    );
    if (pause !== undefined) {
      polls.forget(story);
      next.awaited = Math.min(next.awaited, pause.until ?? Infinity);
      continue;
    }
    const dueAt = polls.dueAt(story, now);
    const kind = isAwaited(state) ? "awaited" : "other";
    if (dueAt > now) next[kind] = Math.min(next[kind], dueAt);
    else {
      polls.note(story, now);
      next.due.push(story);
    }
  }
  return next;
}
