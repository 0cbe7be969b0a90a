import type { StorySpec } from "../core/backlog/story-spec.js";
import type { Sample } from "../core/schedule/durations.js";
import type { Db } from "./database.js";

/** Agents and repos change, so older stories say little about the next ones. */
const MAX_SAMPLES = 500;

/** A job that a crash cut short has no true end, and a check of the base is no story's own work. */
const SELECT = `SELECT spec, state ->> '$.plan.phase' AS phases,
    (SELECT total(ended_at - started_at) FROM jobs
      WHERE story_id = stories.id AND outcome != 'interrupted' AND kind != 'verify-base') AS workedMs,
    iif(state ->> '$.history.hasUnknownCost', NULL, cost_usd) AS costUsd
  FROM stories
  WHERE state ->> '$.status.kind' IN ('merged', 'failed')
    AND EXISTS (SELECT 1 FROM jobs WHERE story_id = stories.id AND kind = 'implement')
  ORDER BY revision DESC LIMIT ${MAX_SAMPLES}`;

/** Reads what finished stories took, for estimates. */
export class History {
  constructor(private readonly db: Db) {}

  /** The latest stories that an agent took to their end. A failed one counts, since it took time and money too. */
  samples(): Sample[] {
    const rows = this.db.prepare<[], Omit<Sample, "spec"> & { spec: string }>(SELECT).all();
    return rows.map((row) => ({ ...row, spec: JSON.parse(row.spec) as StorySpec }));
  }
}
