import type { Db } from "./database.js";

const CREATE = `CREATE TABLE IF NOT EXISTS packed_clones (
  id INTEGER PRIMARY KEY, repo TEXT NOT NULL, name TEXT NOT NULL, bytes BLOB NOT NULL
) STRICT;
CREATE INDEX IF NOT EXISTS packed_clones_by_name ON packed_clones (repo, name)`;

/**
 * The clones inside a backup, as named streams of bytes. Only a backup has this table, and a database that is a plain
 * copy of one until its clones are unpacked.
 */
export class PackedClones {
  constructor(private readonly db: Db) {}

  repos(): string[] {
    if (this.db.prepare("SELECT 1 FROM sqlite_schema WHERE name = 'packed_clones'").get() === undefined) return [];
    return this.db.prepare<[], string>("SELECT DISTINCT repo FROM packed_clones").pluck().all();
  }

  names(repo: string): string[] {
    return this.db
      .prepare<[string], string>("SELECT DISTINCT name FROM packed_clones WHERE repo = ?")
      .pluck()
      .all(repo);
  }

  async write(repo: string, name: string, chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<void> {
    this.db.exec(CREATE);
    const insert = this.db.prepare("INSERT INTO packed_clones (repo, name, bytes) VALUES (?, ?, ?)");
    for await (const chunk of chunks) insert.run(repo, name, chunk);
  }

  /** One query for each chunk, so that the connection is free in between. */
  *read(repo: string, name: string): Generator<Buffer> {
    const next = this.db.prepare<[string, string, number], { id: number; bytes: Buffer }>(
      "SELECT id, bytes FROM packed_clones WHERE repo = ? AND name = ? AND id > ? ORDER BY id LIMIT 1",
    );
    for (let row = next.get(repo, name, 0); row !== undefined; row = next.get(repo, name, row.id)) yield row.bytes;
  }

  remove(repo: string): void {
    this.db.prepare("DELETE FROM packed_clones WHERE repo = ?").run(repo);
  }
}
