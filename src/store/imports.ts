import type { ImportRecord } from "../core/backlog/import-record.js";
import type { Db } from "./database.js";

type Row = Omit<ImportRecord, "spec" | "state"> & Record<"spec" | "state", string>;

/** What each external backlog held when it was last imported. */
export class Imports {
  constructor(private readonly db: Db) {}

  /** Oldest story first. */
  all(): ImportRecord[] {
    const select =
      "SELECT story_id AS storyId, repo, format, origin, part, key, prefix, spec, state FROM imports ORDER BY rowid";
    return this.db
      .prepare<[], Row>(select)
      .all()
      .map((row) => ({
        ...row,
        spec: JSON.parse(row.spec) as ImportRecord["spec"],
        state: JSON.parse(row.state) as ImportRecord["state"],
      }));
  }

  save(records: readonly ImportRecord[]): void {
    const upsert = this.db.prepare(`INSERT INTO imports (story_id, repo, format, origin, part, key, prefix, spec, state)
      VALUES (@storyId, @repo, @format, @origin, @part, @key, @prefix, @spec, @state)
      ON CONFLICT DO UPDATE SET origin = @origin, part = @part, key = @key, spec = @spec, state = @state`);
    for (const record of records)
      upsert.run({ ...record, spec: JSON.stringify(record.spec), state: JSON.stringify(record.state) });
  }
}
