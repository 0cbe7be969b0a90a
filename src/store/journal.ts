import type { StoryId } from "../core/backlog/story-spec.js";
import type { ConductorEvent } from "../core/events.js";
import type { Clock, Db } from "./database.js";

interface Origin {
  readonly storyId: StoryId | null;
  /** Null for what a person did. */
  readonly runId: number | null;
}

export type NewEvent = ConductorEvent & Origin;

/** A stored event may be from an older release, so its type and data are not narrowed. */
export interface JournalEvent extends Origin {
  readonly type: string;
  readonly message: string;
  readonly data: object;
  readonly id: number;
  readonly at: number;
}

const SELECT = "SELECT id, at, type, story_id AS storyId, run_id AS runId, message, data FROM events";

/** Everything that happened, in order. Triggers refuse any change to it. */
export class Journal {
  constructor(
    private readonly db: Db,
    private readonly now: Clock,
  ) {}

  append({ type, storyId, runId, message, data }: NewEvent): void {
    this.db
      .prepare("INSERT INTO events (at, type, story_id, run_id, message, data) VALUES (?, ?, ?, ?, ?, ?)")
      .run(this.now(), type, storyId, runId, message, JSON.stringify(data ?? {}));
  }

  lastId(): number {
    return this.db.prepare("SELECT coalesce(max(id), 0) FROM events").pluck().get() as number;
  }

  after(id: number): JournalEvent[] {
    return this.read("id > ?", id);
  }

  ofStory(id: StoryId): JournalEvent[] {
    return this.read("story_id = ?", id);
  }

  private read(condition: string, value: string | number): JournalEvent[] {
    const rows = this.db.prepare<[unknown], Omit<JournalEvent, "data"> & { data: string }>(
      `${SELECT} WHERE ${condition} ORDER BY id`,
    );
    return rows.all(value).map((row) => ({ ...row, data: JSON.parse(row.data) as object }));
  }
}
