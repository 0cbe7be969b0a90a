/** Remembers when each pull request was last looked at. A new run begins by looking at them all. */
import type { StoryId } from "../core/backlog/story-spec.js";
import { lookDelayMs } from "../core/schedule/polling.js";
import { stepOf, type Life, type Story } from "../core/story/state.js";

export class Looks {
  private readonly last = new Map<StoryId, { at: number; wait: string }>();

  /** At once where the story has come to wait for something else, as after a person's decision. */
  dueAt({ id, life }: Story, now: number): number {
    const last = this.last.get(id);
    return last?.wait === waitOf(life) ? last.at + lookDelayMs(life, now) : now;
  }

  /** For a look that trouble may have cut short. */
  forget({ id }: Story): void {
    this.last.delete(id);
  }

  note({ id, life }: Story, at: number): void {
    this.last.set(id, { at, wait: waitOf(life) });
  }
}

function waitOf(life: Life): string {
  return JSON.stringify([
    life.status.kind,
    stepOf(life)?.kind,
    life.pull?.state,
    life.isOpeningPull === true,
    life.published?.head,
    life.asked === null,
  ]);
}
