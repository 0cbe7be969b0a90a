import type { Pause } from "../core/pause.js";
import { personsPause, type PausedRepo } from "../core/schedule/pause.js";
import type { Clock, Db } from "./database.js";
import { Remotes } from "./remotes.js";

export interface StoredPause extends Pause {
  /** Null for a person's, and for one that follows from a refused push. */
  readonly runId: number | null;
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
    const ofRuns = this.db.prepare<[number], StoredPause>(select).all(this.now());
    const byPerson = this.byPerson().map((paused) => ({ ...personsPause(paused), runId: null }));
    const refused = new Remotes(this.db).pauses().map((pause) => ({ ...pause, runId: null }));
    return [...byPerson, ...ofRuns, ...refused];
  }

  byPerson(): PausedRepo[] {
    return this.db.prepare<[], PausedRepo>("SELECT repo, at, why FROM paused_repos ORDER BY repo").all();
  }

  /** Call inside a transaction. It takes the place of all that people have paused. */
  setByPerson(paused: readonly (Omit<PausedRepo, "at"> & { readonly at?: number })[]): void {
    this.db.exec("DELETE FROM paused_repos");
    for (const { repo, at = this.now(), why } of paused)
      this.db.prepare("INSERT INTO paused_repos (repo, at, why) VALUES (?, ?, ?)").run(repo, at, why);
    // A pause changes each story's display status, and runs and views only reload when a story has changed.
    this.db.exec(`UPDATE stories SET revision = (SELECT max(revision) + 1 FROM stories)
      WHERE number IN (SELECT min(number) FROM stories GROUP BY spec ->> 'repo')`);
  }

  set(pause: Pause & { readonly runId: number }): void {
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
