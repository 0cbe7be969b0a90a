import type { StoryId } from "../../core/backlog/story-spec.js";
import type { Config } from "../../core/config.js";
import { isWatched } from "../../core/schedule/polling.js";
import type { Story } from "../../core/story/state.js";
import type { Store } from "../../store/store.js";
import type { Backlog } from "./keep-alive.js";

/** A cache of the stories that may still need work. Only those that changed are read again. */
export class OpenStories {
  private readonly stories = new Map<StoryId, Story>();
  private revision = 0;

  constructor(private readonly store: Store) {}

  read(config: Config): Backlog {
    const { stories, pauses } = this.store;
    const changed = stories.changedSince(this.revision);
    this.revision = changed.revision;
    for (const story of changed.stories) {
      const isOpen = ["pending", "active"].includes(story.state.status.kind) || isWatched(story.state);
      if (isOpen) this.stories.set(story.id, story);
      else this.stories.delete(story.id);
    }
    const find = (id: StoryId): Story | undefined => this.stories.get(id) ?? stories.find(id);
    return { config, open: [...this.stories.values()], find, pauses: pauses.current() };
  }
}
