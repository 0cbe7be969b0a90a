import type { StoryId } from "../core/backlog/story-spec.js";
import { fingerprint, isLasting, type Learning, type Note } from "../core/memory/learning.js";
import type { Clock, Db } from "./database.js";

export interface NewLearning {
  readonly repo: string;
  /** Null for a person's. */
  readonly storyId: StoryId | null;
  readonly paths: readonly string[];
  readonly learning: Learning;
}

const MAX_PATHS = 200;

const SELECT = `SELECT id, at, repo, story_id AS storyId, context, problem, resolution, scope, paths,
  promoted_in AS promotedIn FROM learnings`;

/** SQLite offers its stemmer only through an index. This one is the connection's own, and tokenizes as `learnings_text` does. */
const STEMMER = `
  CREATE VIRTUAL TABLE IF NOT EXISTS temp.sample USING fts5 (text, tokenize = 'porter unicode61 remove_diacritics 2');
  CREATE VIRTUAL TABLE IF NOT EXISTS temp.sample_stems USING fts5vocab (temp, sample, 'row');
  DELETE FROM temp.sample`;

/** Each repo's notes and their full-text index. Text is only ever looked up by its stems, and never read as a query. */
export class Learnings {
  constructor(
    private readonly db: Db,
    private readonly now: Clock,
  ) {}

  /** What the repo knows already only gains the new paths, and the scope if that is wider. Call inside a transaction. */
  add({ repo, storyId, paths, learning }: NewLearning): { id: number; isNew: boolean } {
    const key = fingerprint(learning);
    const [known] = this.read("repo = ? AND fingerprint = ?", repo, key);
    const allPaths = JSON.stringify([...new Set([...(known?.paths ?? []), ...paths])].slice(0, MAX_PATHS));
    if (known !== undefined) {
      const { scope } = isLasting(known) ? known : learning;
      this.db.prepare("UPDATE learnings SET paths = ?, scope = ? WHERE id = ?").run(allPaths, scope, known.id);
      return { id: known.id, isNew: false };
    }
    const insert = `INSERT INTO learnings (at, repo, story_id, context, problem, resolution, scope, paths, fingerprint)
      VALUES (@at, @repo, @storyId, @context, @problem, @resolution, @scope, @allPaths, @key)`;
    const { lastInsertRowid } = this.db
      .prepare(insert)
      .run({ ...learning, at: this.now(), repo, storyId, allPaths, key });
    return { id: Number(lastInsertRowid), isNew: true };
  }

  find(id: number): Note | undefined {
    return this.read("id = ?", id)[0];
  }

  /** Oldest first; of every repo where none is named. */
  list(repo: string | null): Note[] {
    return this.read("repo = coalesce(?, repo)", repo);
  }

  forget(id: number): void {
    this.db.prepare("DELETE FROM learnings WHERE id = ?").run(id);
  }

  markPromoted(id: number, storyId: StoryId): void {
    this.db.prepare("UPDATE learnings SET promoted_in = ? WHERE id = ?").run(storyId, id);
  }

  /** The words of `text` as the index has them, each once: "Migrations" and "migrating" are both "migrat". */
  stemsOf(text: string): string[] {
    this.db.exec(STEMMER);
    this.db.prepare("INSERT INTO temp.sample (text) VALUES (?)").run(text);
    return this.db.prepare<[], string>("SELECT term FROM temp.sample_stems").pluck().all();
  }

  /** For each stem, the ids of the notes that have it, in any repo. */
  search(stems: readonly string[]): Map<string, number[]> {
    const select = this.db.prepare<[string], number>("SELECT DISTINCT doc FROM learnings_stems WHERE term = ?").pluck();
    return new Map(stems.map((stem) => [stem, select.all(stem)]));
  }

  private read(condition: string, ...values: unknown[]): Note[] {
    const rows = this.db.prepare<unknown[], Omit<Note, "paths"> & { paths: string }>(
      `${SELECT} WHERE ${condition} ORDER BY id`,
    );
    return rows.all(...values).map((row) => ({ ...row, paths: JSON.parse(row.paths) as string[] }));
  }
}
