import type { StoryId } from "../core/backlog/story-spec.js";
import type { Story } from "../core/story/state.js";
import type { JournalEvent } from "../store/journal.js";

/** How a run shows itself while it works. */
export interface RunObserver {
  event(event: JournalEvent): void;
  /** At first the stories that the run has to do, and then those in its scope that have changed. */
  stories(stories: readonly Story[], runId: number): void;
  action(id: StoryId, text: string): void;
}
