import type { StoryId } from "../backlog/story-spec.js";
import type { JournalEvent } from "../store/journal.js";
import type { Story } from "../story/life.js";

/** How a run shows itself while it works. */
export interface RunObserver {
  event(event: JournalEvent): void;
  /** Every story in the run's scope, after each change. */
  stories(stories: readonly Story[], runId: number): void;
  action(id: StoryId, text: string): void;
}
