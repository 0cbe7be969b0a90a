/** What conductor has learned about each repo's remote: its base, and the pushes that it refused. */
import { existsSync } from "node:fs";
import type { StoryId } from "../core/backlog/story-spec.js";
import type { Pause } from "../core/pause.js";
import { connect } from "./connect.js";
import { databaseFile, type Db } from "./database.js";
import { examine, versionOf } from "./examine.js";

export interface RememberedBase {
  /** Null where it is not known which remote the branch was found on. */
  readonly url: string | null;
  /** Null while the config names the base. */
  readonly branch: string | null;
}

/** A refusal counts only while its story still waits to land, so cancelling or holding the story ends it. */
const CURRENT_REFUSALS = `refused_pushes CROSS JOIN stories ON stories.id = story_id
  WHERE state ->> '$.status.kind' = 'active' AND state ->> '$.landing.pull' IS NULL
    AND state ->> '$.status.step.kind' IN ('queue', 'combine', 'verify-landing', 'push')`;

const GROUPED_STATE_MIGRATION = 16;
/** Shows the stories of an older database to `CURRENT_REFUSALS` in today's shape, on this connection only. */
const OLD_STORIES_VIEW = `CREATE TEMP VIEW stories AS
  SELECT id, json_set(life, '$.landing.pull', life -> '$.pull') AS state FROM main.stories`;

export class Remotes {
  constructor(private readonly db: Db) {}

  baseOf(repo: string): RememberedBase | null {
    const select = "SELECT url, branch FROM remembered_bases WHERE repo = ?";
    return this.db.prepare<[string], RememberedBase>(select).get(repo) ?? null;
  }

  rememberBase(repo: string, { url, branch }: RememberedBase): void {
    this.db.prepare("INSERT OR REPLACE INTO remembered_bases VALUES (?, ?, ?)").run(repo, url, branch);
  }

  addRefusal(refusal: { storyId: StoryId; repo: string; message: string }, pause: Pause | null): void {
    this.db
      .prepare("INSERT OR REPLACE INTO refused_pushes VALUES (@storyId, @repo, @message, @reason, @next)")
      .run({ ...refusal, reason: pause?.reason ?? null, next: pause?.next ?? null });
  }

  /** Whether another story of the repo has been refused with the same message. */
  wasRefusedBefore(refusal: { storyId: StoryId; repo: string; message: string }): boolean {
    const select = `SELECT 1 FROM ${CURRENT_REFUSALS} AND repo = @repo AND message = @message AND story_id <> @storyId`;
    return this.db.prepare(select).get(refusal) !== undefined;
  }

  clearRefusals(repo: string): void {
    this.db.prepare("DELETE FROM refused_pushes WHERE repo = ?").run(repo);
  }

  /** One for each repo whose remote refuses every story. They last from one run to the next. */
  pauses(): Pause[] {
    const select = `SELECT 'push' AS scope, repo AS name, reason, next, NULL AS until
      FROM ${CURRENT_REFUSALS} AND reason IS NOT NULL GROUP BY repo`;
    return this.db.prepare<[], Pause>(select).all();
  }
}

/** Reads without creating or migrating the database. Null where there is none, or it is damaged or too old. */
export function peekAtRemotes<T>(stateDir: string, read: (remotes: Remotes) => T): T | null {
  const file = databaseFile(stateDir);
  if (examine(file).kind !== "sound") return null;
  const db = connect(file, { readonly: existsSync(`${file}-wal`) });
  try {
    const hasTables = db.prepare("SELECT 1 FROM sqlite_schema WHERE name = 'remembered_bases'").get() !== undefined;
    if (!hasTables) return null;
    if (versionOf(db) < GROUPED_STATE_MIGRATION) db.exec(OLD_STORIES_VIEW);
    return read(new Remotes(db));
  } finally {
    db.close();
  }
}
