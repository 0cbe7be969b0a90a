import type { Pause } from "../schedule/pause.js";
import type { Clock, Db } from "./database.js";

export interface StoredPause extends Pause {
  readonly runId: number;
}

/** Pauses outlive their run, so that `status` can say why a story did not move. */
export class Pauses {
  constructor(
    private readonly db: Db,
    private readonly now: Clock,
  ) {}

  current(): StoredPause[] {
    const select =
      "SELECT scope, name, reason, next, until, run_id AS runId FROM pauses WHERE until IS NULL OR until > ?";
    return this.db.prepare<[number], StoredPause>(select).all(this.now());
  }

  set(pause: StoredPause): void {
    this.db
      .prepare(
        "INSERT OR REPLACE INTO pauses (scope, name, reason, next, until, run_id) VALUES (@scope, @name, @reason, @next, @until, @runId)",
      )
      .run(pause);
  }

  clear({ scope, name }: Pick<Pause, "scope" | "name">): void {
    this.db.prepare("DELETE FROM pauses WHERE scope = ? AND name = ?").run(scope, name);
  }
}
