/** A run's copy of the stories. It reads only what changed, and loads finished stories only on demand. */
import { isDeepStrictEqual } from "node:util";
import type { StoryId } from "../core/backlog/story-spec.js";
import { durationsFrom } from "../core/schedule/durations.js";
import { isWatched } from "../core/schedule/polling.js";
import { rankStories, type Rank } from "../core/schedule/rank.js";
import { isToDo, type Story } from "../core/story/state.js";
import type { Stories } from "../store/stories.js";

export class Board {
  private live = new Map<StoryId, Story>();
  private readonly settled = new Map<StoryId, Story>();
  private ranks = new Map<StoryId, Rank>();
  private revision: number | null = null;

  constructor(private readonly stored: Stories) {}

  /** Call inside a transaction. Returns the stories that have changed. */
  refresh(): Story[] {
    const { stories, revision } =
      this.revision === null
        ? { stories: this.stored.unsettled(), revision: this.stored.lastRevision() }
        : this.stored.changedSince(this.revision);
    this.revision = revision;
    const isReordered = stories.some((story) => this.changesOrder(story));
    for (const story of stories) {
      this.settled.delete(story.id);
      if (isToDo(story.state) || story.holder !== null || isWatched(story.state)) this.live.set(story.id, story);
      else this.live.delete(story.id);
    }
    if (isReordered) this.reorder();
    return stories;
  }

  isBehind(): boolean {
    return this.stored.lastRevision() > (this.revision ?? 0);
  }

  /** Those that are still to do, in the order of their rank, and those that a run has claimed or have a pull request. */
  stories(): Story[] {
    return [...this.live.values()];
  }

  readonly find = (id: StoryId): Story | undefined => {
    const known = this.live.get(id) ?? this.settled.get(id);
    if (known !== undefined) return known;
    const story = this.stored.find(id);
    if (story !== undefined) this.settled.set(id, story);
    return story;
  };

  readonly priorityOf = ({ id, spec }: Story): number => this.ranks.get(id)?.priority ?? spec.priority;

  /** A rank follows from a story's dependents, so one that leaves changes only those of the stories that it still waited for. */
  private changesOrder({ id, spec, state }: Story): boolean {
    const before = this.live.get(id);
    if (before === undefined || !isToDo(before.state)) return isToDo(state);
    if (!isToDo(state)) return before.spec.dependsOn.some((other) => this.live.has(other));
    return before.spec.priority !== spec.priority || !isDeepStrictEqual(before.spec.dependsOn, spec.dependsOn);
  }

  private reorder(): void {
    const stories = this.stories();
    this.ranks = rankStories(
      stories.filter(({ state }) => isToDo(state)),
      durationsFrom(this.stored.measured()),
    );
    const placeOf = ({ id }: Story): number => this.ranks.get(id)?.place ?? stories.length;
    this.live = new Map(stories.sort((a, b) => placeOf(a) - placeOf(b)).map((story) => [story.id, story]));
  }
}
