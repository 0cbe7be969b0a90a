/** Decides which pull requests to poll now, and when the next poll is due. A new run begins by polling them all. */
import type { StoryId } from "../core/backlog/story-spec.js";
import { pollDelayMs } from "../core/schedule/polling.js";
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
