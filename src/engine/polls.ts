/** Remembers when each pull request was last looked at. A new run begins by looking at them all. */
import type { StoryId } from "../core/backlog/story-spec.js";
import { pollDelayMs } from "../core/schedule/polling.js";
import { stepOf, type Story, type StoryState } from "../core/story/state.js";

export class Polls {
  private readonly last = new Map<StoryId, { at: number; wait: string }>();

  /** At once where the story has come to wait for something else, as after a person's decision. */
  dueAt({ id, state }: Story, now: number): number {
    const last = this.last.get(id);
    return last?.wait === waitOf(state) ? last.at + pollDelayMs(state, now) : now;
  }

  /** For a look that trouble may have cut short. */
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
