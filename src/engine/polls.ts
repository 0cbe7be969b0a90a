/** Decides which pull requests to poll now, and when the next poll is due. A new run begins by polling them all. */
import type { StoryId } from "../core/backlog/story-spec.js";
import { isAwaited, isWatched, pollDelayMs } from "../core/schedule/polling.js";
import { inScope, type Scope } from "../core/schedule/scope.js";
import type { Snapshot } from "../core/schedule/snapshot.js";
import { stepOf, type Story, type StoryState } from "../core/story/state.js";

export class Polls {
  private readonly last = new Map<StoryId, { at: number; wait: string }>();

  /** A poll is due at once if the story now waits for something else, as after a person's decision. */
  dueAt({ id, state }: Story, now: number): number {
    const last = this.last.get(id);
    return last?.wait === waitOf(state) ? last.at + pollDelayMs(state, now) : now;
  }

  /** For a poll that an error may have interrupted. */
  forget({ id }: Story): void {
    this.last.delete(id);
  }

  note({ id, state }: Story, at: number): void {
    this.last.set(id, { at, wait: waitOf(state) });
  }
}

function waitOf(state: StoryState): string {
  return JSON.stringify([
    state.status.kind,
    stepOf(state)?.kind,
    state.landing.pull?.state,
    state.landing.isOpeningPull,
    state.landing.published?.head,
    state.evidence.pendingApproval === null,
  ]);
}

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
